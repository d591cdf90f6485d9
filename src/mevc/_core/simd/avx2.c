#ifdef __AVX2__
#define TABLE mevc_avx2
#define PATH_NAME "avx2"
#include "table.h"
#else
#include "kernels.h"
const mevc_kernels mevc_avx2 = {0}; /* not built: it has no name */
#endif
