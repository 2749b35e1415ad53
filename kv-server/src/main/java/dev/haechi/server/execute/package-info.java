/** Runs the operations that clients send: tokens first, then the store. It knows no socket. */
@NullMarked
package dev.haechi.server.execute;

import org.jspecify.annotations.NullMarked;
