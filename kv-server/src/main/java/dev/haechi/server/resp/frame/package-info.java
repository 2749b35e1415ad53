/** The bytes of the Redis protocol: requests, their words, and replies. It knows no command. */
@NullMarked
package dev.haechi.server.resp.frame;

import org.jspecify.annotations.NullMarked;
