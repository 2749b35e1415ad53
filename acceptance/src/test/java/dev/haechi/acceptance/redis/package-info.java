/** The Redis protocol, as its clients see it. */
@NullMarked
package dev.haechi.acceptance.redis;

import org.jspecify.annotations.NullMarked;
