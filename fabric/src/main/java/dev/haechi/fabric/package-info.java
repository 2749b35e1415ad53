/**
 * Four one-sided verbs on registered memory: READ, WRITE, CAS and FAA. The fabric knows no keys and
 * no tenants. Internal.
 */
@NullMarked
package dev.haechi.fabric;

import org.jspecify.annotations.NullMarked;
