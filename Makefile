# Short names for the usual CMake calls. Each target first installs the packages that it lacks.

BUILD ?= build
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
PREFIX ?= /usr/local

BUILD_PACKAGES := gcc libc6-dev cmake ninja-build zlib1g-dev
TEST_PACKAGES := libcmocka-dev libedit-dev libsimde-dev libhnswlib-dev g++ python3 libsqlite3-dev sqlite3
DEMO_PACKAGES := dataset-fashion-mnist

# A folder that is already configured keeps its generator.
configure = CMAKE_GENERATOR=$${CMAKE_GENERATOR:-Ninja} cmake -S . -B "$(BUILD)" --log-level=WARNING

.PHONY: all install deb demo test lint abi bench clean
.NOTPARALLEL:

all:
	@scripts/need-packages $(BUILD_PACKAGES)
	@$(configure) -DVARVE_TESTS=OFF $(CMAKE_FLAGS)
	@cmake --build "$(BUILD)" --parallel $(JOBS)

install: all
	@cmake --install "$(BUILD)" --prefix "$(PREFIX)"

deb: all
	@scripts/need-packages dpkg-dev file
	@cd "$(BUILD)" && cpack

demo: all
	@scripts/need-packages $(DEMO_PACKAGES)
	@examples/demo.sh "$(BUILD)"

test:
	@scripts/need-packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	@$(configure) -DVARVE_TESTS=ON $(CMAKE_FLAGS)
	@cmake --build "$(BUILD)" --parallel $(JOBS)
	@scripts/in-memory ctest --test-dir "$(BUILD)" --parallel $(JOBS) --output-on-failure --no-tests=error --timeout 300

lint:
	@scripts/need-packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	@scripts/lint "$(BUILD)/lint"

abi:
	@scripts/need-packages clang python3
	@python3 tests/package/abi.py renew include

bench:
	@scripts/need-packages python3-dev libsqlite3-dev
	@$(MAKE) --no-print-directory all CMAKE_FLAGS="-DVARVE_PYTHON=ON $(CMAKE_FLAGS)"
	@bench/run --build "$(BUILD)"

clean:
	rm -rf "$(BUILD)"
