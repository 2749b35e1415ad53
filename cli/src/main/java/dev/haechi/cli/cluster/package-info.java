/** The command {@code haechi cluster}. */
@NullMarked
package dev.haechi.cli.cluster;

import org.jspecify.annotations.NullMarked;
