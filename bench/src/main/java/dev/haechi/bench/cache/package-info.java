/** A cache's hit ratio and size beside other caches, and how memory is shared and given back. */
@NullMarked
package dev.haechi.bench.cache;

import org.jspecify.annotations.NullMarked;
