/** What the binding shares with {@code haechi ycsb} and the benchmark's peers. Internal. */
@NullMarked
package dev.haechi.ycsb.internal;

import org.jspecify.annotations.NullMarked;
