# Arithmetic, tapes, steps and the default solver.
lib_sources += \
	lib/api/settings.c \
	lib/arith/band.c \
	lib/arith/band.h \
	lib/arith/dot.c \
	lib/arith/dot.h \
	lib/arith/gauss.c \
	lib/arith/gauss.h \
	lib/arith/lu.c \
	lib/arith/lu.h \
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
	lib/solve/newton.c \
	lib/solve/newton.h \
	lib/solve/solution.c \
	lib/solve/solution.h \
	lib/solve/system.c \
	lib/solve/system.h \
	lib/step/chart.c \
	lib/step/chart.h \
	lib/step/crew.c \
	lib/step/crew.h \
	lib/step/mesh.c \
	lib/step/mesh.h \
	lib/step/step.c \
	lib/step/step.h
