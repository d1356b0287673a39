# The README's picture of the real console.

.PHONY: screenshot
screenshot: all ## take man/console.png from the demo
	BUSDECK_BUILD=$(BUILD) $(PYTHON) -B conf/make/screenshot.py man/console.png
