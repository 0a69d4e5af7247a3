# The module is built by CMake, with the library. HELARS_MODULE names one that is built already.
helars.so:
	sh ../tools/make-module $@

clean:
	rm -f helars.so
