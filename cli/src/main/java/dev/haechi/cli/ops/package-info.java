/** The commands of an operator: status, top, tenant, snapshot and restore. */
@NullMarked
package dev.haechi.cli.ops;

import org.jspecify.annotations.NullMarked;
