#!/bin/sh
# Usage: under_bochs.sh STATIC_BINARY
# Runs the binary on an emulated AVX-512 CPU (Bochs, Skylake-X) and prints its output.
# Needs Debian 12 with current apt lists and libgtk-3-0. Installs nothing.
# LIMIT: seconds allowed (1200).
set -eu
binary=$(realpath -e "${1:?usage: under_bochs.sh STATIC_BINARY}")
tmp=$(mktemp -d)
trap 'rm -rf "$tmp"' EXIT
trap 'exit 130' HUP INT TERM
cd "$tmp"

kernel=$(apt-cache depends linux-image-cloud-amd64 | awk '/Depends:/ { print $2; exit }')
apt-get -qq download bochs bochs-term bochsbios vgabios libltdl7 libsamplerate0 isolinux \
    syslinux-common genisoimage busybox-static "$kernel" 2>apt.log || { cat apt.log >&2; exit 1; }
for deb in *.deb; do dpkg-deb -x "$deb" root; done
lib=$tmp/root/usr/lib/x86_64-linux-gnu

mkdir initrd iso
cp "$binary" initrd/check
cp root/bin/busybox initrd
cat >initrd/init <<'END'
#!/busybox sh
echo "guest: start"
/check
echo "guest: exit $?"
/busybox sleep 1  # let the serial port drain
/busybox poweroff -f
END
chmod +x initrd/*
(cd initrd && ls | ./busybox cpio -o -H newc) >iso/initrd
cp root/boot/vmlinuz-* iso/linux
cp root/usr/lib/ISOLINUX/isolinux.bin root/usr/lib/syslinux/modules/bios/ldlinux.c32 iso
echo 'default linux initrd=initrd console=ttyS0,115200 quiet noxsaves clearcpuid=xsaves,xsavec' \
    'mitigations=off cryptomgr.notests' >iso/isolinux.cfg
root/usr/bin/genisoimage -quiet -o boot.iso -b isolinux.bin -no-emul-boot -boot-load-size 4 \
    -boot-info-table iso

cat >bochsrc <<'END'
cpu: model=corei7_skylake_x, ips=100000000, reset_on_triple_fault=0
megs: 512
romimage: file=root/usr/share/bochs/BIOS-bochs-latest, options=fastboot
vgaromimage: file=root/usr/share/vgabios/vgabios.bin
ata0-master: type=cdrom, path=boot.iso, status=inserted
boot: cdrom
com1: enabled=1, mode=file, dev=serial
display_library: term
sound: driver=dummy
speaker: enabled=0
panic: action=fatal
END
echo continue >commands  # Debian's Bochs starts in its debugger
: >serial
TERM=vt100 LD_LIBRARY_PATH=$lib LTDL_LIBRARY_PATH=$lib/bochs/plugins \
    timeout --foreground -s KILL "${LIMIT:-1200}" root/usr/bin/bochs-bin -q -f bochsrc -rc commands \
    </dev/null >bochs.log 2>&1 || true  # Bochs exits 1 even on a clean power-off

tr -d '\r' <serial
grep -q '^guest: exit' serial || { echo "the guest did not finish" >&2; tail bochs.log >&2; }
grep -q '^guest: exit 0' serial
