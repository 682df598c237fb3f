/* Included before each Cython module, and precompiled once for all of them. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

/* This adds code to every extension type, to construct its objects a little faster. */
#define CYTHON_VECTORCALL_TPNEW 0

/* glue.py says which functions get this. Only GCC can optimise one function less than the rest. */
#if defined(__OPTIMIZE__) && defined(__GNUC__) && !defined(__clang__)
#define POSL_GLUE __attribute__((optimize("Og")))
#else
#define POSL_GLUE
#endif
