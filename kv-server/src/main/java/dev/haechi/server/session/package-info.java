/** Who may connect, and what each connected client holds. */
@NullMarked
package dev.haechi.server.session;

import org.jspecify.annotations.NullMarked;
