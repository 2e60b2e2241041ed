# The paper's scheme and the studies.
lib_sources += \
	lib/api/solve.c \
	lib/scheme/algebra.h \
	lib/scheme/boundary.c \
	lib/scheme/bracket.c \
	lib/scheme/bracket.h \
	lib/scheme/ends.c \
	lib/scheme/ends.h \
	lib/scheme/form.c \
	lib/scheme/form.h \
	lib/scheme/functions.c \
	lib/scheme/functions.h \
	lib/scheme/initial.c \
	lib/scheme/job.c \
	lib/scheme/job.h \
	lib/scheme/kind.c \
	lib/scheme/kind.h \
	lib/scheme/march.c \
	lib/scheme/march.h \
	lib/scheme/multiple.c \
	lib/scheme/multiple.h \
	lib/scheme/outcome.c \
	lib/scheme/outcome.h \
	lib/scheme/outline.c \
	lib/scheme/outline.h \
	lib/scheme/quotient.c \
	lib/scheme/quotient.h \
	lib/scheme/remesh.c \
	lib/scheme/remesh.h \
	lib/scheme/scheme.h \
	lib/scheme/shot.c \
	lib/scheme/shot.h \
	lib/scheme/single.c \
	lib/scheme/single.h \
	lib/scheme/stepper.c \
	lib/scheme/stepper.h \
	lib/scheme/trace.c \
	lib/scheme/trace.h \
	lib/scheme/truth.c \
	lib/scheme/truth.h \
	lib/study/bound.c \
	lib/study/bvp_tables.c \
	lib/study/converge.c \
	lib/study/example.c \
	lib/study/ivp_tables.c \
	lib/study/printed.c \
	lib/study/printed.h \
	lib/study/quadrature.c \
	lib/study/quadrature.h \
	lib/study/table.c \
	lib/study/table.h \
	lib/study/tables.c \
	lib/study/theorem1.c \
	lib/study/theorem2.c \
	lib/study/theorems.h \
	lib/study/troesch.c \
	lib/study/troesch.h

# The paper's printed numbers are compiled in, so the installed command needs no data files.
nodist_lib_libcore_la_SOURCES = data/paper/entries.c
CLEANFILES += data/paper/entries.c
EXTRA_DIST += data/paper/printed.awk data/paper/printed.tsv
data/paper/entries.c: $(srcdir)/data/paper/printed.awk $(srcdir)/data/paper/printed.tsv
	$(AM_V_GEN)$(MKDIR_P) data/paper && \
	$(AWK) -f '$(srcdir)/data/paper/printed.awk' '$(srcdir)/data/paper/printed.tsv' > $@.tmp && \
	mv $@.tmp $@

paper_tables = ivp-straight ivp-inverse initial-slopes final-slopes inner-values refinement \
	example troesch
EXTRA_DIST += data/tables
PHONY_TARGETS += tables
tables: si-mp$(EXEEXT)
	@for name in $(paper_tables); do \
	    copy='$(srcdir)'/data/tables/$$name.csv; echo "  GEN      $$copy"; \
	    ./si-mp tables $$name --format csv > "$$copy.tmp" && mv "$$copy.tmp" "$$copy" || \
	        { rm -f "$$copy.tmp"; exit 1; }; \
	done

paper_tests = tests/test_closed_form tests/test_scheme tests/test_step_functions tests/test_studies
check_PROGRAMS += $(paper_tests)
TESTS += $(paper_tests)
