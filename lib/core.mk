# Arithmetic, tapes, steps and the default solver.
lib_sources += \
	lib/api/settings.c \
	lib/arith/dot.c \
	lib/arith/dot.h \
	lib/arith/vector.c \
	lib/arith/vector.h \
	lib/base/context.c \
	lib/base/context.h \
	lib/problem/calculus.c \
	lib/problem/jet.c \
	lib/problem/jet.h \
	lib/problem/jet_cell.h \
	lib/problem/series.c \
	lib/problem/tape.c \
	lib/problem/tape.h \
	lib/problem/value.c \
	lib/solve/solution.h \
	lib/step/mesh.h
