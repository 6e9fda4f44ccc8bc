// volrisk for C++17: a thin wrapper of volrisk.h. MIT OR Apache-2.0.
//
// - Nothing here throws, except that std::vector may when memory runs out. A call that can be
//   refused returns a Result, which holds either its value or the cause and the culprit.
// - Fit, Engine and Book own their memory. They can be moved, and do not allocate once made: an
//   update, a risk query or a pre-trade check is one call into the library.
// - Options and results are the structs of volrisk.h, and `handle()` leads to the rest of it.
// - Const methods may run on any number of threads at once, between updates.

#ifndef VOLRISK_HPP
#define VOLRISK_HPP

#include "volrisk/allocation.hpp"
#include "volrisk/backtest.hpp"
#include "volrisk/book.hpp"
#include "volrisk/engine.hpp"
#include "volrisk/fit.hpp"

#endif
