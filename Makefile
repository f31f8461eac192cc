# Each target sets up what it needs, in .venv and build/. docs/development.md describes them.

PYTHON ?= python3
WERROR ?= OFF
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check
SOURCES := pyproject.toml CMakeLists.txt $(shell find cmake cpp python -type f -not -name '*.pyc')
CPP := $(shell find cpp tests benchmarks -name '*.?pp')
PYPROJECT = $$($(or $(2),$(BIN))/python -c "import tomllib; p = tomllib.load(open('pyproject.toml', 'rb')); print(*$(1))")
BEST_PATH = $$($(BIN)/python -c "from lmomkit import _core; print(_core.path)")
# $(call core,FOLDER,TARGETS,OPTIONS) builds programs on the core alone.
core = $(BIN)/cmake -S . -B build/$(1) -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=Release \
	-DLMOMKIT_PYTHON=OFF -DPython_EXECUTABLE=$(BIN)/python $(3) && $(BIN)/cmake --build build/$(1) --target $(2)

.SILENT: demo .venv/tools .venv/installed .venv/extra-test .venv/extra-bench .venv/extra-fuzz \
	.venv/extra-docs
.PHONY: demo docs images test test-lowest lint bench sweep outliers floors guard coverage calibration fuzz sanitize sanitize-memory \
	sanitize-threads emulate emulate-no-avx emulate-aarch64 emulate-avx512 check-install clean \
	test-clang check-windows

demo: .venv/installed
	$(BIN)/python examples/main_job.py

test: lint
	$(BIN)/pytest -q -n auto --dist worksteal

# Every ">=" of pyproject.toml becomes "==", for the build as well, in an environment of its own.
LOWEST := build/lowest
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)/env
	$(LOWEST)/env/bin/python tests/lowest_versions.py > $(LOWEST)/versions.txt
	$(LOWEST)/env/bin/pip install --quiet --disable-pip-version-check cmake ninja -r $(LOWEST)/versions.txt
	PATH=$(CURDIR)/$(LOWEST)/env/bin:$$PATH; \
		pip install --quiet --disable-pip-version-check ".[test]" -c $(LOWEST)/versions.txt \
			--no-build-isolation -Cbuild-dir=$(LOWEST)/package && \
		pytest -q -n auto --dist worksteal

# The compiler and library of macOS, with its integer types, and no header that is there by accident.
CLANG := build/clang
CLANG_CXX ?= clang++-19
CLANG_FLAGS := -stdlib=libc++ -D_LIBCPP_REMOVE_TRANSITIVE_INCLUDES -include $(CURDIR)/tests/core/apple_integers.hpp
test-clang:
	$(PYTHON) -m venv $(CLANG)/env
	PATH=$(CURDIR)/$(CLANG)/env/bin:$$PATH; \
		pip install --quiet --disable-pip-version-check cmake ninja \
			$(call PYPROJECT,p['build-system']['requires'],$(CLANG)/env/bin) && \
		pip install --quiet --disable-pip-version-check ".[test]" --no-build-isolation \
			-Cbuild-dir=$(CLANG)/package -Ccmake.define.LMOMKIT_WERROR=ON \
			-Ccmake.define.CMAKE_CXX_COMPILER=$(CLANG_CXX) -Ccmake.define.CMAKE_CXX_FLAGS="$(CLANG_FLAGS)" && \
		python -c "import lmomkit; lmomkit.show_config()" && \
		pytest -q -n auto --dist worksteal

lint: .venv/installed .venv/extra-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/clang-format --dry-run --Werror $(CPP)

docs: .venv/installed .venv/extra-docs
	rm -rf docs/gallery docs/reference
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/docs
	@echo "Open build/docs/index.html"

images: .venv/installed .venv/extra-docs
	$(BIN)/python docs/draw_images.py

bench: .venv/installed .venv/extra-bench
	$(BIN)/pytest -q --timeout=0 benchmarks --benchmark-quiet

FUZZ_SECONDS ?= 300
fuzz: .venv/installed .venv/extra-fuzz
	$(BIN)/python tests/fuzz.py read build/fuzz -max_total_time=$(FUZZ_SECONDS)
	$(BIN)/python tests/fuzz.py load build/fuzz -max_total_time=$(FUZZ_SECONDS)

sweep: .venv/installed
	$(BIN)/python benchmarks/sweep.py

outliers: .venv/installed
	LMOMKIT_NUM_THREADS=1 $(BIN)/python benchmarks/outliers.py $(FAMILIES)

coverage: .venv/installed
	$(BIN)/python benchmarks/covariate_coverage.py $(FAMILIES) $(if $(UPDATE),--update)
	$(BIN)/python benchmarks/interval_coverage.py $(FAMILIES) $(if $(UPDATE),--update)

calibration: .venv/installed
	$(BIN)/python benchmarks/interval_calibration.py $(FAMILIES)

floors: .venv/installed
	$(call core,core,hot_loops_$(BEST_PATH))
	$(BIN)/python benchmarks/floors.py build/core/hot_loops_$(BEST_PATH)

guard: .venv/tools
	$(call core,core,hot_loops_baseline hot_loops_avx2)
	$(BIN)/python benchmarks/guard.py build/core $(if $(UPDATE),--update)

sanitize: sanitize-memory sanitize-threads

# Python itself is not instrumented, so the runtimes are preloaded and its own leaks ignored.
# These tests reach every native entry; SANITIZED_TESTS=tests runs them all, far more slowly.
SANITIZED_TESTS ?= tests/kernels tests/test_inputs.py tests/test_objects.py tests/regional tests/io \
	tests/intervals/test_inversion.py tests/intervals/test_profile.py tests/test_short_path.py \
	tests/assumptions tests/covariates tests/censored
sanitize-memory: .venv/installed .venv/extra-test
	$(INSTALL) . --no-build-isolation --no-deps --upgrade --target build/sanitized -Cbuild-dir=build/asan \
		-Cinstall.strip=false -Ccmake.define.LMOMKIT_SANITIZE=address,undefined,float-cast-overflow \
		-Ccmake.define.LMOMKIT_PATHS=$(BEST_PATH)
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0:quarantine_size_mb=32 PYTHONPATH=build/sanitized \
		$(BIN)/pytest -q -n auto --dist worksteal --timeout=0 --capture=sys $(SANITIZED_TESTS) \
		-k "not forced and not every_other_path and not every_length_to_past"

sanitize-threads: .venv/tools
	$(call core,tsan,check_baseline,-DLMOMKIT_SANITIZE=thread)
	setarch -R build/tsan/check_baseline

emulate: emulate-no-avx emulate-aarch64 emulate-avx512

emulate-no-avx: .venv/installed
	qemu-x86_64 -cpu Nehalem $(BIN)/python tests/core/without_avx.py

emulate-aarch64: .venv/tools
	$(call core,aarch64,check_baseline,-DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
		-DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DLMOMKIT_WERROR=ON)
	qemu-aarch64 -L /usr/aarch64-linux-gnu build/aarch64/check_baseline

emulate-avx512: .venv/tools
	$(call core,static,check_avx512,-DCMAKE_EXE_LINKER_FLAGS=-static)
	tests/core/under_bochs.sh build/static/check_avx512

WINE := WINEPREFIX=$(CURDIR)/build/wine WINEDEBUG=-all wine
check-windows: .venv/tools
	$(call core,windows,check_baseline check_avx2,-DCMAKE_SYSTEM_NAME=Windows -DCMAKE_SYSTEM_PROCESSOR=AMD64 \
		-DCMAKE_CXX_COMPILER=x86_64-w64-mingw32-g++-posix -DLMOMKIT_WERROR=ON)
	$(WINE) build/windows/check_baseline.exe
	$(WINE) build/windows/check_avx2.exe

check-install: .venv/tools
	$(INSTALL) build
	$(BIN)/python -m build --outdir build/dist .
	tests/check_install.sh build/dist/*.whl build/dist/*.tar.gz git+file://$(CURDIR)

clean:
	rm -rf .venv build docs/gallery docs/reference

.venv/tools: pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) --upgrade pip
	$(INSTALL) cmake ninja $(call PYPROJECT,p['build-system']['requires'])
	touch $@

.venv/installed: .venv/tools $(SOURCES)
	echo "Building lmomkit; the first time takes a few minutes."
	$(INSTALL) . --no-build-isolation -Cbuild-dir=build/package -Ccmake.define.LMOMKIT_WERROR=$(WERROR)
	touch $@

.venv/extra-%: pyproject.toml | .venv/installed
	$(INSTALL) ".[$*]" --no-build-isolation -Cbuild-dir=build/package -Ccmake.define.LMOMKIT_WERROR=$(WERROR)
	touch $@
