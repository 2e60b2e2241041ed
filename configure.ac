AC_PREREQ([2.69])
AC_INIT([si-mp], [0.1.0])
AC_CONFIG_SRCDIR([lib/si-mp.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

: "${CFLAGS=-O2 -g}"
: "${AR_FLAGS=cr}"
AC_PROG_CC
AM_PROG_AR
LT_INIT
PKG_PROG_PKG_CONFIG
PKG_INSTALLDIR

AC_SEARCH_LIBS([log2], [m])
AC_CHECK_LIB([gmp], [__gmpn_mul], [], [AC_MSG_ERROR([GMP is needed (Debian: libgmp-dev)])])
AC_CHECK_LIB([mpfr], [mpfr_flags_save], [],
  [AC_MSG_ERROR([MPFR 4.0 or later is needed (Debian: libmpfr-dev)])])
AC_CHECK_HEADER([mpfr.h], [], [AC_MSG_ERROR([mpfr.h is needed (Debian: libmpfr-dev)])])

# Threads are optional: --disable-openmp builds without them.
AC_OPENMP

PKG_CHECK_MODULES([CHECK], [check >= 0.12], [have_check=yes],
  [have_check=no
   AC_MSG_WARN([Check was not found, so "make check" will not work (Debian: check)])])
AM_CONDITIONAL([HAVE_CHECK], [test "$have_check" = yes])

WARNING_CFLAGS="-Wall -Wextra -Wconversion -Wstrict-prototypes -Wmissing-prototypes"
AS_IF([test -z "$OPENMP_CFLAGS"], [WARNING_CFLAGS="$WARNING_CFLAGS -Wno-unknown-pragmas"])
AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat compiler warnings as errors])])
AS_IF([test "$enable_werror" = yes], [WARNING_CFLAGS="$WARNING_CFLAGS -Werror"])
AC_SUBST([WARNING_CFLAGS])

AC_CONFIG_FILES([Makefile si-mp.pc])
AC_OUTPUT
