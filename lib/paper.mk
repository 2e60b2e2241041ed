# The paper's scheme and the studies.
lib_sources += \
	lib/api/solve.c \
	lib/scheme/scheme.h \
	lib/study/table.c \
	lib/study/table.h \
	lib/study/troesch.c \
	lib/study/troesch.h

paper_tests = tests/test_closed_form
check_PROGRAMS += $(paper_tests)
TESTS += $(paper_tests)
