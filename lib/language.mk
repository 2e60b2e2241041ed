# The problem language, mesh files and installation.
lib_sources += \
	lib/io/cells.c \
	lib/io/cells.h \
	lib/io/curve.c \
	lib/io/curve.h \
	lib/io/guess.c \
	lib/io/layout.c \
	lib/io/layout.h \
	lib/io/mesh_file.c \
	lib/io/mesh_file.h \
	lib/problem/constants.c \
	lib/problem/decode.c \
	lib/problem/decode.h \
	lib/problem/equation.c \
	lib/problem/expression.c \
	lib/problem/functions.c \
	lib/problem/functions.h \
	lib/problem/lexer.c \
	lib/problem/names.c \
	lib/problem/parser.h \
	lib/problem/problem.c \
	lib/problem/problem.h \
	lib/problem/script.c \
	lib/problem/script.h \
	lib/problem/spelling.c \
	lib/problem/spelling.h \
	lib/problem/statements.c
