/** The node's read-only HTTP: its page, its status, its metrics and its health. */
@NullMarked
package dev.haechi.server.http;

import org.jspecify.annotations.NullMarked;
