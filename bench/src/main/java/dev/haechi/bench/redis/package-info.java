/** The speed and the guarantees of the Redis protocol, through stock clients. */
@NullMarked
package dev.haechi.bench.redis;

import org.jspecify.annotations.NullMarked;
