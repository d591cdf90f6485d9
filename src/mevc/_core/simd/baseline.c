#define TABLE mevc_baseline
#define PATH_NAME "baseline"
#include "table.h"
