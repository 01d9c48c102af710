PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# A sourced ROS brings its own rclpy, so the wheels must not be installed. Its messages need its major release of NumPy.
ifdef AMENT_PREFIX_PATH
VENV_FLAGS := --system-site-packages
PACKAGES := -e '.[px4,radio,view,test]' "numpy==$$($(PYTHON) -c 'import numpy; print(numpy.__version__[0])').*"
else
PACKAGES := -e '.[ros,px4,radio,view,test]'
endif
# Real PX4 needs fixed ports and an idle computer.
PARALLEL := $(if $(PX4_DIR),,-n 2 --dist worksteal)
JAZZY_MESSAGES := $(foreach name,diagnostic geometry nav sensor std visualization,'ros-$(name)-msgs<5.4') 'ros-std-srvs<5.4'
OLDEST = $(shell grep -oE '[A-Za-z0-9.-]+>=[0-9.]+' setup.py | sed 's/>=/==/')
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST

.PHONY: demo test test-jazzy test-oldest bench

demo: $(VENV)/installed
	$(BIN)/u2g-secure demo --modem --out out/demo --force

test: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest $(PARALLEL)

# The same on the wheels of ROS 2 Jazzy, beside its NumPy.
test-jazzy:
	$(MAKE) .venv-jazzy/installed VENV=.venv-jazzy PINS="'ros-rclpy==7.1.*' 'numpy==1.26.*' $(JAZZY_MESSAGES)"
	.venv-jazzy/bin/pytest $(PARALLEL)

# The tests at the lower bound of every dependency. PYTHON must be Python 3.10.
test-oldest:
	$(MAKE) .venv-oldest/installed VENV=.venv-oldest PINS="$(OLDEST)"
	.venv-oldest/bin/pytest $(PARALLEL)

bench: $(VENV)/installed
	$(BIN)/python -m benchmark $(PARTS)

$(VENV)/installed: setup.py
	@echo "Installing into $(VENV). This takes a minute or two, once."
	$(PYTHON) -m venv $(VENV_FLAGS) $(VENV)
	$(BIN)/python -m pip install --quiet --upgrade pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(PACKAGES) $(PINS)
	touch $@
