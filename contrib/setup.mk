# Debian's names for what it takes to build casfs, and what the tests and linters add to that.
BUILD_PACKAGES := gcc libc6-dev make pkg-config libfuse3-dev fuse3 libsndfile1-dev
TEST_PACKAGES := libcmocka-dev python3-pytest sox libsox-fmt-all flac lame minimodem mame-tools \
	vim emacs-nox nano rsync perl libglib2.0-bin attr strace util-linux archivemount \
	librsvg2-bin libxml2-utils mandoc zsh bash-completion shared-mime-info desktop-file-utils \
	systemd git debhelper lintian clang libclang-rt-14-dev clang-format clang-tidy shellcheck

# `make deps demo` and `make deps install` have no need of the tests' packages.
ONLY_BUILDING := $(if $(filter-out deps all demo install,$(MAKECMDGOALS)),,$(filter-out deps,$(MAKECMDGOALS)))

.PHONY: deps demo
deps:
	@contrib/deps.sh $(BUILD_PACKAGES) $(if $(ONLY_BUILDING),,$(TEST_PACKAGES)) $(MORE_PACKAGES)

# Nothing may be compiled before the packages are there.
ifneq ($(filter deps,$(MAKECMDGOALS)),)
.NOTPARALLEL:
endif

demo: $(PROGRAMS)
	@PATH="$(abspath $(BUILD)):$$PATH" contrib/demo.sh
