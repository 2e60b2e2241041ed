# Arithmetic, tapes, steps and the default solver.
lib_sources += \
	lib/api/settings.c \
	lib/arith/band.c \
	lib/arith/band.h \
	lib/arith/dot.c \
	lib/arith/dot.h \
	lib/arith/exponential.c \
	lib/arith/exponential.h \
	lib/arith/gauss.c \
	lib/arith/gauss.h \
	lib/arith/karatsuba.c \
	lib/arith/karatsuba.h \
	lib/arith/limbs.c \
	lib/arith/limbs.h \
	lib/arith/lu.c \
	lib/arith/lu.h \
	lib/arith/relaxed.c \
	lib/arith/relaxed.h \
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
	lib/solve/adapt.c \
	lib/solve/adapt.h \
	lib/solve/charts.c \
	lib/solve/climb.c \
	lib/solve/climb.h \
	lib/solve/conditions.c \
	lib/solve/conditions.h \
	lib/solve/continuation.c \
	lib/solve/curves.c \
	lib/solve/curves.h \
	lib/solve/features.c \
	lib/solve/guess.c \
	lib/solve/guess.h \
	lib/solve/hidden.c \
	lib/solve/inspect.c \
	lib/solve/iteration.c \
	lib/solve/iteration.h \
	lib/solve/ivp.c \
	lib/solve/ladder.c \
	lib/solve/launch.c \
	lib/solve/level.c \
	lib/solve/level.h \
	lib/solve/march.c \
	lib/solve/march.h \
	lib/solve/model.c \
	lib/solve/model.h \
	lib/solve/newton.h \
	lib/solve/newton_damped.c \
	lib/solve/newton_polish.c \
	lib/solve/places.c \
	lib/solve/places.h \
	lib/solve/plan.c \
	lib/solve/points.c \
	lib/solve/remesh.c \
	lib/solve/remesh.h \
	lib/solve/rough.c \
	lib/solve/rough.h \
	lib/solve/shooting.c \
	lib/solve/singular_ends.c \
	lib/solve/singular_ends.h \
	lib/solve/solution.c \
	lib/solve/solution.h \
	lib/solve/start.c \
	lib/solve/start.h \
	lib/solve/steep_guess.c \
	lib/solve/survey.c \
	lib/solve/survey.h \
	lib/solve/system.c \
	lib/solve/system.h \
	lib/solve/watch.c \
	lib/solve/watch.h \
	lib/solve/zones.c \
	lib/solve/zones.h \
	lib/step/chart.c \
	lib/step/chart.h \
	lib/step/collocation.c \
	lib/step/collocation.h \
	lib/step/collocation_matrix.c \
	lib/step/crew.c \
	lib/step/crew.h \
	lib/step/cubic.c \
	lib/step/cubic.h \
	lib/step/expansion.c \
	lib/step/expansion.h \
	lib/step/hermite.c \
	lib/step/hermite.h \
	lib/step/mesh.c \
	lib/step/mesh.h \
	lib/step/step.c \
	lib/step/step.h \
	lib/step/taylor.c \
	lib/step/taylor.h

core_tests = tests/test_arithmetic tests/test_relaxed tests/test_jets tests/test_newton \
	tests/test_solver tests/test_reference tests/test_manufactured
solving_sources = tests/solving.c tests/solving.h
tests_test_newton_SOURCES = tests/test_newton.c $(solving_sources)
tests_test_solver_SOURCES = tests/test_solver.c $(solving_sources)
tests_test_reference_SOURCES = tests/test_reference.c $(solving_sources)
check_PROGRAMS += $(core_tests)
TESTS += $(core_tests)
EXTRA_DIST += data/reference

PHONY_TARGETS += check-full
check-full: tests/test_reference$(EXEEXT) tests/test_manufactured$(EXEEXT)
	$(AM_TESTS_ENVIRONMENT) SI_FULL=1 tests/test_reference$(EXEEXT)
	SI_CASES=200 tests/test_manufactured$(EXEEXT)
