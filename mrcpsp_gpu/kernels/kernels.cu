// Every kernel, as one translation unit.
#include "closure.cu"
#include "dive.cu"
#include "evaluate.cu"
#include "extend.cu"
#include "order.cu"
#include "update.cu"
