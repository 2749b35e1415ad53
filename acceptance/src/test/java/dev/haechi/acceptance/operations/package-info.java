/** What an operator does and sees: live tenants, snapshots, metrics and the page. */
@NullMarked
package dev.haechi.acceptance.operations;

import org.jspecify.annotations.NullMarked;
