package dev.haechi.client.internal.connect;

import dev.haechi.client.AccessDeniedException;
import dev.haechi.client.HaechiException;
import dev.haechi.client.UnavailableException;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.fabric.OsErrors;
import dev.haechi.fabric.tls.TlsException;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.MessageCodec;
import dev.haechi.protocol.control.Preamble;
import dev.haechi.protocol.control.Proofs;
import dev.haechi.protocol.control.ProtocolException;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.util.ArrayDeque;

/** A connection on which both sides have agreed on a version and shown who they are. */
public record Greeting(
    Wire wire, Message.Welcome welcome, int version, InetSocketAddress address, Settings settings) {
  private static final System.Logger LOG = System.getLogger(Greeting.class.getName());
  private static final int MAX_USER_BYTES = 512;
  private static final long LEAST_PART_NS = 20_000_000;

  /** A node hangs up on a greeting that stalls, as in a paused process, but never this soon. */
  private static final long STALLED_NS = 5_000_000_000L;

  /**
   * Connects to the first that answers of all addresses of all the settings' hosts. Each gets its
   * part of the time, so a silent one does not keep the others from being tried.
   */
  public static Greeting exchange(Settings settings, long deadlineNs) {
    ArrayDeque<InetSocketAddress> addresses = resolve(settings);
    Exception failure = new UnknownHostException("no host has that name");
    for (int tried = 0; !addresses.isEmpty(); tried++) {
      long nowNs = System.nanoTime();
      long partNs = (deadlineNs - nowNs) / addresses.size();
      InetSocketAddress address = addresses.remove();
      try {
        return open(address, Preamble.VERSION, settings, nowNs + partNs);
      } catch (IOException | UnavailableException | ProtocolException e) {
        boolean slow = e instanceof SocketTimeoutException;
        boolean telling = e instanceof TlsException || (slow && !(failure instanceof TlsException));
        failure = tried == 0 || telling ? e : failure;
        boolean stalled = e instanceof IOException && System.nanoTime() - nowNs > STALLED_NS;
        if ((slow || stalled) && partNs > LEAST_PART_NS && deadlineNs - System.nanoTime() > 0) {
          addresses.add(address);
        }
      }
    }
    throw explain(failure, settings);
  }

  /** Another connection to the same node. */
  public Greeting again(long deadlineNs) {
    try {
      return open(address, version, settings, deadlineNs);
    } catch (IOException | ProtocolException e) {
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
    if (e instanceof TlsException) {
      return new AccessDeniedException(
          "no TLS with the node at " + settings.address() + ": " + e.getMessage());
    }
    if (e instanceof SocketTimeoutException) {
      return Failures.silent(settings, false);
    }
    if (e instanceof InterruptedIOException) {
      return Failures.interrupted(false);
    }
    String why =
        OsErrors.lackingResource(e)
            .orElse(OsErrors.explain(e) + "\nStart one with `haechi serve`, or check the URL.");
    return new UnavailableException(
        "cannot reach a node at " + settings.address() + ": " + why, false, e);
  }

  private static ArrayDeque<InetSocketAddress> resolve(Settings settings) {
    ArrayDeque<InetSocketAddress> addresses = new ArrayDeque<>();
    for (Settings.Host host : settings.hosts()) {
      try {
        for (InetAddress address : InetAddress.getAllByName(host.name())) {
          addresses.add(new InetSocketAddress(address, host.port()));
        }
      } catch (UnknownHostException e) {
        LOG.log(System.Logger.Level.DEBUG, "a host of the URL is unknown", e);
      }
    }
    return addresses;
  }

  private static Greeting open(
      InetSocketAddress address, int offered, Settings settings, long deadlineNs)
      throws IOException {
    if (settings.user().getBytes(StandardCharsets.UTF_8).length > MAX_USER_BYTES) {
      throw new AccessDeniedException("no tenant has a name that long.");
    }
    Wire wire = Wire.connect(address, settings.trust(), deadlineNs);
    try {
      wire.link.out().putLong(Preamble.of(offered));
      wire.append(MessageCodec.encode(1, new Message.Hello(settings.user())));
      while (wire.link.in().remaining() < Preamble.BYTES) {
        wire.exchange(deadlineNs);
      }
      int version = Preamble.version(wire.link.in().getLong());
      checkVersion(version, offered, settings);
      if (version == offered) {
        return new Greeting(wire, greet(wire, settings, deadlineNs), version, address, settings);
      }
      wire.close();
      return open(address, version, settings, deadlineNs);
    } catch (IOException | RuntimeException e) {
      wire.close();
      throw e;
    }
  }

  private static Message.Welcome greet(Wire wire, Settings settings, long deadlineNs)
      throws IOException {
    Message answer = wire.receive(deadlineNs);
    String secret = settings.secret();
    if (answer instanceof Message.Challenge challenge) {
      if (secret == null) {
        throw new AccessDeniedException(
            "\"%s\" needs its secret on the node at %s.\nWrite %s%s:SECRET@%s."
                .formatted(
                    settings.user(),
                    settings.address(),
                    settings.scheme(),
                    settings.user(),
                    settings.address()));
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

  private static void checkVersion(int version, int offered, Settings settings) {
    if (version < 1 || version > offered) {
      throw new UnavailableException(
          version < 1
              ? "what listens at %s is not a Haechi node. Check the URL's port."
                  .formatted(settings.address())
              : "the node at %s speaks protocol version %d, and this client version %d.\nUpgrade the client."
                  .formatted(settings.address(), version, offered),
          false,
          null);
    }
  }
}
