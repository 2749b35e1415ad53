/** Gives a Spring Boot application a client, caches, a health indicator and meters. */
@NullMarked
package dev.haechi.spring;

import org.jspecify.annotations.NullMarked;
