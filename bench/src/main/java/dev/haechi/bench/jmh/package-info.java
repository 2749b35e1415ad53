/** JMH benchmarks of single calls and of tokens. */
@NullMarked
package dev.haechi.bench.jmh;

import org.jspecify.annotations.NullMarked;
