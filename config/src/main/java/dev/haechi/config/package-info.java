/**
 * Reads configuration and scenario files as people save them, into immutable records. What is
 * ambiguous or contradictory is refused with its line and its cause. Internal.
 */
@NullMarked
package dev.haechi.config;

import org.jspecify.annotations.NullMarked;
