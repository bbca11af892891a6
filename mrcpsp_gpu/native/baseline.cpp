// The native library. setup.py compiles this file with the flags of its instruction set.
#include "library.h"
