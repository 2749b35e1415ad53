/** One node under many threads, many connections and bad neighbours. */
@NullMarked
package dev.haechi.bench.crowd;

import org.jspecify.annotations.NullMarked;
