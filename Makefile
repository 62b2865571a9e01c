PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(shell grep -rlE 'compute\.compiled|import numba|from numba' geonb --include='*.py')

# Chromium arrives during the install, and lint runs while the kernels compile.
MAKEFLAGS += --jobs=3
# pip leaves each module to be byte-compiled on first use, so that must be allowed to last.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run dashboards lab test lint docs bench screenshots browser system-browser

run: .venv/cleared  ## open the Workbench; make run FILE=wells.csv opens a file
	$(BIN)/geonb serve $(if $(FILE),"$(FILE)") $(ARGS)

dashboards: .venv/compiled  ## open the page that links every dashboard
	$(BIN)/geonb serve widgets $(ARGS)

lab: .venv/compiled  ## open the course in JupyterLab
	$(BIN)/jupyter lab --ServerApp.root_dir=. notebooks/00_start_here.ipynb $(ARGS)

test: .venv/compiled browser  ## every test, those in a browser too
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadgroup \
		--no-loadscope-reorder $(ARGS)

lint: .venv/installed  ## style, types and the import layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/compiled  ## the manual, as build/manual/index.html
	$(BIN)/mkdocs build

bench: BENCH := env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python -m benchmarks
bench: .venv/compiled .venv-peers/installed  ## speed beside other libraries; ARGS names workloads
	$(BENCH).compare --peers .venv-peers/bin/python $(ARGS)
ifndef ARGS
	$(BENCH).layer small --peers .venv-peers/bin/python
	$(BENCH).layer survey --peers .venv-peers/bin/python
	$(BENCH).scale
endif

screenshots: .venv/compiled browser  ## the pictures in docs/images
	$(BIN)/python -m docs.screenshots $(ARGS)

browser: system-browser .venv/installed
	@sh .ci/browser find || $(BIN)/playwright install chromium

system-browser:
	@sh .ci/browser find || sh .ci/browser install || true

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --upgrade pip  # it halves the next step
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	touch $@

# numba's cache misses a change to a helper in another file, so any change to a kernel clears it.
.venv/cleared: .venv/installed $(KERNELS)
	find geonb -name '*.nb[ic]' -delete
	touch $@

.venv/compiled: .venv/cleared
	$(BIN)/python -c 'import geonb.widgets.server, ipykernel.kernelapp, ipykernel.debugger'
	$(BIN)/geonb warm
	touch $@

.venv-peers/installed: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet numpy
	for peer in $$(cat $<); do .venv-peers/bin/python -m pip install --quiet "$$peer" || true; done
	touch $@
