/** One node: choosing a transport, and a new session whenever the old one is lost. */
@NullMarked
package dev.haechi.client.internal.node;

import org.jspecify.annotations.NullMarked;
