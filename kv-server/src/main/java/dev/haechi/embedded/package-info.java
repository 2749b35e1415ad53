/** A node inside an application's own JVM, as for its tests. This package is public API. */
@NullMarked
package dev.haechi.embedded;

import org.jspecify.annotations.NullMarked;
