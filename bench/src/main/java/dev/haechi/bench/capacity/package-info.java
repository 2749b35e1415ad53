/** How much memory and time an unsized store takes as it grows. */
@NullMarked
package dev.haechi.bench.capacity;

import org.jspecify.annotations.NullMarked;
