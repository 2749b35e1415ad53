/** The processes that a benchmark starts, and stops again. */
@NullMarked
package dev.haechi.bench.process;

import org.jspecify.annotations.NullMarked;
