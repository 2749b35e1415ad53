package dev.haechi.client.internal.connect;

import dev.haechi.client.internal.call.Settings;
import dev.haechi.fabric.tcp.Link;
import dev.haechi.protocol.control.AdminCall;
import dev.haechi.protocol.control.CallCodec;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.ProtocolException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;

/** A connection for the calls that manage a node, one at a time. */
public final class AdminConnection implements AutoCloseable {
  private static final String ADMIN = "admin";

  private final Settings settings;
  private final Greeting greeting;

  private AdminConnection(Settings settings) {
    this.settings = settings;
    this.greeting = Greeting.exchange(settings, deadlineNs());
  }

  /** Connects as {@code admin}, with the URL's secret if the URL names that user. */
  public static AdminConnection open(String url) {
    return open(Settings.parse(url));
  }

  public static AdminConnection open(Settings settings) {
    return new AdminConnection(
        settings.user().equals(ADMIN) ? settings : settings.withUser(ADMIN, null));
  }

  /** Connects as the settings' tenant, for the calls that the node lets tenants make. */
  public static AdminConnection openAsTenant(Settings settings) {
    return new AdminConnection(settings);
  }

  public Message.Welcome welcome() {
    return greeting.welcome();
  }

  /** Makes a call and returns its whole reply. */
  public byte[] call(AdminCall call) {
    ByteArrayOutputStream reply = new ByteArrayOutputStream();
    call(call, reply);
    return reply.toByteArray();
  }

  /**
   * Makes a call and streams its reply. The timeout applies to each piece of it.
   *
   * @throws UncheckedIOException if the stream fails, which ends the connection
   */
  public void call(AdminCall call, OutputStream reply) {
    try {
      Message answer = greeting.wire().call(CallCodec.encode(call), deadlineNs());
      while (answer instanceof Message.Chunk chunk) {
        deliver(chunk, reply);
        answer = greeting.wire().receive(deadlineNs());
      }
      Greeting.expect(Message.Done.class, answer);
    } catch (IOException | ProtocolException e) {
      close();
      throw Greeting.explain(e, settings);
    }
  }

  /** Gives the socket away, after a call that has made it something else. */
  public Link detach() {
    greeting.wire().detach();
    return greeting.wire().link;
  }

  @Override
  public void close() {
    greeting.wire().close();
  }

  private void deliver(Message.Chunk chunk, OutputStream reply) {
    try {
      reply.write(chunk.bytes());
    } catch (IOException e) {
      close();
      throw new UncheckedIOException(e);
    }
  }

  private long deadlineNs() {
    return System.nanoTime() + settings.timeout().toNanos();
  }
}
