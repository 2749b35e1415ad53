package dev.haechi.server.session;

import dev.haechi.protocol.Transport;

/** A connected client, as an operator sees it. */
public record SessionInfo(long id, String tenant, Transport transport, String address) {}
