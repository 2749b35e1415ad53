package dev.haechi.client.internal.connect;

import dev.haechi.client.AccessDeniedException;
import dev.haechi.client.HaechiException;
import dev.haechi.client.UnavailableException;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.MessageCodec;
import dev.haechi.protocol.control.Preamble;
import dev.haechi.protocol.control.Proofs;
import dev.haechi.protocol.control.ProtocolException;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;

/** A connection on which both sides have agreed on a version and shown who they are. */
public record Greeting(Wire wire, Message.Welcome welcome) {
  private static final int MAX_USER_BYTES = 512;

  public static Greeting exchange(Settings settings, long deadlineNs) {
    Wire wire = null;
    try {
      wire = Wire.connect(settings.host(), settings.port(), deadlineNs);
      return new Greeting(wire, greet(wire, settings, deadlineNs));
    } catch (IOException | RuntimeException e) {
      if (wire != null) {
        wire.close();
      }
      throw explain(e, settings);
    }
  }

  /** The answer as the type that was asked for, or the failure that it stands for. */
  public static <T extends Message> T expect(Class<T> type, Message answer) {
    if (answer instanceof Message.Refused refused) {
      throw Failures.refused(refused.reason(), refused.text());
    }
    if (!type.isInstance(answer)) {
      throw new ProtocolException("a " + type.getSimpleName() + " was due");
    }
    return type.cast(answer);
  }

  /** What to tell a user about a connection that failed before any write was sent on it. */
  public static HaechiException explain(Exception e, Settings settings) {
    if (e instanceof HaechiException known) {
      return known;
    }
    if (e instanceof SocketTimeoutException) {
      return Failures.silent(settings, false);
    }
    if (e instanceof InterruptedIOException) {
      return Failures.interrupted(false);
    }
    return new UnavailableException(
        "cannot reach a node at %s: %s.\nStart one with `haechi serve`, or check the URL."
            .formatted(settings.address(), e.getMessage() == null ? e : e.getMessage()),
        false,
        e);
  }

  private static Message.Welcome greet(Wire wire, Settings settings, long deadlineNs)
      throws IOException {
    if (settings.user().getBytes(StandardCharsets.UTF_8).length > MAX_USER_BYTES) {
      throw new AccessDeniedException("no tenant has a name that long.");
    }
    wire.link.out().putLong(Preamble.of(Preamble.VERSION));
    wire.append(MessageCodec.encode(1, new Message.Hello(settings.user())));
    while (wire.link.in().remaining() < Preamble.BYTES) {
      wire.exchange(deadlineNs);
    }
    checkVersion(Preamble.version(wire.link.in().getLong()), settings);
    Message answer = wire.receive(deadlineNs);
    String secret = settings.secret();
    if (answer instanceof Message.Challenge challenge) {
      if (secret == null) {
        throw new AccessDeniedException(
            "\"%s\" needs its secret on the node at %s.\nWrite haechi://%s:SECRET@%s."
                .formatted(
                    settings.user(), settings.address(), settings.user(), settings.address()));
      }
      return prove(wire, settings, secret, challenge.nonce(), deadlineNs);
    }
    Message.Welcome welcome = expect(Message.Welcome.class, answer);
    if (secret != null) {
      throw new AccessDeniedException(
          "the node at %s has no secret for \"%s\", so it cannot show that it is the one you mean.\nSet the secret there, or connect without one."
              .formatted(settings.address(), settings.user()));
    }
    return welcome;
  }

  private static Message.Welcome prove(
      Wire wire, Settings settings, String secret, byte[] nodeNonce, long deadlineNs)
      throws IOException {
    byte[] key = secret.getBytes(StandardCharsets.UTF_8);
    byte[] nonce = Proofs.nonce();
    Message proof =
        new Message.Proof(nonce, Proofs.ofClient(key, nodeNonce, nonce, settings.user()));
    Message.Welcome welcome = expect(Message.Welcome.class, wire.call(proof, deadlineNs));
    if (!MessageDigest.isEqual(
        welcome.mac(), Proofs.ofNode(key, nodeNonce, nonce, settings.user()))) {
      throw new AccessDeniedException(
          "the node at " + settings.address() + " does not know the secret. Check the address.");
    }
    return welcome;
  }

  private static void checkVersion(int version, Settings settings) {
    if (version != Preamble.VERSION) {
      throw new UnavailableException(
          version < 0
              ? "what listens at %s is not a Haechi node. Check the URL's port."
                  .formatted(settings.address())
              : "the node at %s speaks protocol version %d, and this client version %d.\nUpgrade the %s."
                  .formatted(
                      settings.address(),
                      version,
                      Preamble.VERSION,
                      version > Preamble.VERSION ? "client" : "node"),
          false,
          null);
    }
  }
}
