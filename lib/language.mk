# The problem language, mesh files and installation.
lib_sources += lib/problem/problem.h
