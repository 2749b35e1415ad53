/** Connecting: the socket, the greeting, and a session's control connection. */
@NullMarked
package dev.haechi.client.internal.connect;

import org.jspecify.annotations.NullMarked;
