/** The JVM that loads one store and measures it. */
@NullMarked
package dev.haechi.bench.load;

import org.jspecify.annotations.NullMarked;
