/**
 * The {@code haechi} command: one class for each subcommand, listed in {@code commands.txt}, and
 * what they share. The flags and the exit statuses are public API; the classes are internal.
 */
@NullMarked
package dev.haechi.cli;

import org.jspecify.annotations.NullMarked;
