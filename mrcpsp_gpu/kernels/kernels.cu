// Every kernel, as one translation unit.
#include "breed.cu"
#include "closure.cu"
#include "dive.cu"
#include "evaluate.cu"
#include "extend.cu"
#include "order.cu"
#include "roam.cu"
#include "update.cu"
