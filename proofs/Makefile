# Builds the proofs, confirms that they assume nothing, and builds the extracted checker, all in build/.

SOURCES := $(wildcard theories/*.v)
OBJECTS := $(SOURCES:theories/%.v=build/theories/%.vo)
COQC := coqc -q -noglob -w +default -Q $(CURDIR)/build/theories Bytecert

.PHONY: all clean
.DELETE_ON_ERROR:

all: build/assumptions.txt build/extracted-checker

build/theories/%.vo: theories/%.v
	@mkdir -p $(@D)
	$(COQC) -o $@ $<

build/dependencies.mk: $(SOURCES)
	@mkdir -p $(@D)
	coqdep -Q theories Bytecert $(SOURCES) > $@.raw
	sed -E 's,theories/([A-Za-z]+\.vo),build/&,g' $@.raw > $@

include build/dependencies.mk

build/assumptions.txt: Assumptions.v $(OBJECTS)
	! grep -nwE 'Admitted|admit|Axioms?|Parameters?|Conjectures?|Unset|bypass_check' $(SOURCES)
	$(COQC) -o build/Assumptions.vo $< > $@
	! grep -vx 'Closed under the global context' $@
	test "$$(wc -l < $@)" -eq "$$(grep -c '^Print Assumptions' $<)"

build/extracted-checker: extraction/Extract.v extraction/driver.ml build/theories/Rules.vo
	cd build && $(COQC) -o Extract.vo ../$<
	cp extraction/driver.ml build/
	cd build && ocamlopt -w -a -c checker.mli checker.ml
	cd build && ocamlopt -w +a-4-70 -warn-error +a -o $(@F) checker.cmx driver.ml

clean:
	rm -rf build
