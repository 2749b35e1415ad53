/** The client's workings: sessions over each transport, and what carries them. Internal. */
@NullMarked
package dev.haechi.client.internal;

import org.jspecify.annotations.NullMarked;
