.PHONY: install-test package-test

# What `make install` installs, each part with the tool that uses it.
install-test: $(PROGRAMS)
	BUILD=$(BUILD) $(PYTEST) -q tests/packaging --ignore tests/packaging/test_packages.py $(PYTEST_FLAGS)

# That, and three builds from scratch: the .deb, the tarball and a clone.
package-test: $(PROGRAMS)
	BUILD=$(BUILD) $(PYTEST) -q tests/packaging $(PYTEST_FLAGS)
