/** Haechi and its peers behind one interface, each with its best fair settings. */
@NullMarked
package dev.haechi.bench.stores;

import org.jspecify.annotations.NullMarked;
