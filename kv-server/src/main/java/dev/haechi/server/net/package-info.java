/** Sockets, event loops and the order in which they serve connections. It knows no message. */
@NullMarked
package dev.haechi.server.net;

import org.jspecify.annotations.NullMarked;
