# Arithmetic, tapes, steps and the default solver.
lib_sources += \
	lib/api/settings.c \
	lib/arith/dot.h \
	lib/arith/vector.c \
	lib/arith/vector.h \
	lib/base/context.c \
	lib/base/context.h \
	lib/problem/jet.h \
	lib/problem/tape.h \
	lib/solve/solution.h \
	lib/step/mesh.h
