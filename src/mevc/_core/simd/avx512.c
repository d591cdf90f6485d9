#ifdef __AVX512F__
#define TABLE mevc_avx512
#define PATH_NAME "avx512"
#include "table.h"
#else
#include "kernels.h"
const mevc_kernels mevc_avx512 = {0}; /* not built: it has no name */
#endif
