package dev.haechi.server.execute;

import dev.haechi.fabric.Verbs;
import dev.haechi.server.agent.Scheduler;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * What the sessions on one loop share.
 *
 * @param tokenVerbs the queue of their QoS engines
 * @param scratch holds a short value between the store and its reply
 * @param accounts how many sessions there are
 */
record Worker(
    int number,
    Scheduler scheduler,
    Verbs tokenVerbs,
    ByteBuffer scratch,
    AtomicInteger accounts) {}
