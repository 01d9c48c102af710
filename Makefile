PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# A sourced ROS brings its own rclpy and NumPy. The wheels must not be installed over it.
ifdef AMENT_PREFIX_PATH
VENV_FLAGS := --system-site-packages
PACKAGES := -e '.[px4,radio,view,test]' "numpy==$$($(PYTHON) -c 'import numpy; print(numpy.__version__)')"
else
PACKAGES := -e '.[ros,px4,radio,view,test]'
endif
# Real PX4 needs fixed ports and an idle computer.
PARALLEL := $(if $(PX4_DIR),,-n 2 --dist worksteal)
JAZZY_MESSAGES := $(foreach name,diagnostic geometry nav sensor std visualization,'ros-$(name)-msgs<5.4') 'ros-std-srvs<5.4'
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST

.PHONY: demo test test-jazzy bench

demo: $(VENV)/installed
	$(BIN)/u2g-secure demo --out out/demo --force

test: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest $(PARALLEL)

# The same on the wheels of ROS 2 Jazzy, beside its NumPy.
test-jazzy:
	$(MAKE) .venv-jazzy/installed VENV=.venv-jazzy PINS="'ros-rclpy==7.1.*' 'numpy==1.26.*' $(JAZZY_MESSAGES)"
	.venv-jazzy/bin/pytest $(PARALLEL)

bench: $(VENV)/installed
	$(BIN)/python -m benchmark $(PARTS)

$(VENV)/installed: setup.py
	@echo "Installing into $(VENV). This takes a minute or two, once."
	$(PYTHON) -m venv $(VENV_FLAGS) $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(PACKAGES) $(PINS)
	touch $@
