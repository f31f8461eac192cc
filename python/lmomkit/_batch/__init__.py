"""Arrays, labels and chunks, behind `reduce` and `transform`. It knows no statistics."""
