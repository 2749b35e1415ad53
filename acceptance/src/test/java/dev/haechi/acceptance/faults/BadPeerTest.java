package dev.haechi.acceptance.faults;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.fabric.Address;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.MessageCodec;
import dev.haechi.protocol.control.Preamble;
import dev.haechi.protocol.control.Request;
import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.testkit.Workload;
import java.io.IOException;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * Peers that break the protocol, against a node with a heap of 64 MiB that exits if it runs out.
 */
class BadPeerTest {
  private static final int LIMIT = 1000;
  private static final byte[] NONE = {};
  private static final byte[] KEY = Workload.key(0);

  @AutoClose static final Sandbox SANDBOX = new Sandbox();
  private static final RunningNode NODE =
      Processes.serveSmall(
          SANDBOX,
          64,
          """
          capacity = 10_000_000
          period = "100ms"
          [tenants.good]
          [tenants.bad]
          memory = "32MiB"
          [tenants.nosy]
          [tenants.limited]
          limit = %d
          """
              .formatted(LIMIT));
  private static final Bystander BYSTANDER = new Bystander();

  private final List<RawPeer> peers = new ArrayList<>();

  /** The bad peers are still connected when the bystander comes. */
  @AfterEach
  void theNodeStillServesOthers() throws IOException {
    BYSTANDER.visit(NODE);
    for (RawPeer peer : peers) {
      peer.close();
    }
    assertThat(NODE.process().err()).doesNotContain("Exception");
  }

  @Test
  void cutChangedAndRandomFramesAtEveryStage() throws IOException {
    long session = connect().greet("bad").attach();
    for (int seed = 0; seed < Integer.getInteger("haechi.seeds", 1000); seed++) {
      SplittableRandom random = new SplittableRandom(seed);
      try (RawPeer peer = new RawPeer(NODE, 1 + seed % Preamble.VERSION)) {
        int stage = random.nextInt(6);
        switch (stage) {
          case 0 -> {}
          case 1 -> peer.sendPreamble();
          case 2 -> peer.greet("bad");
          case 3 -> peer.greet("bad").attach();
          default -> peer.greet("bad").join(session);
        }
        sendSpoiledFrames(peer, stage > 3, random);
      } catch (IOException | RuntimeException e) {
        throw new AssertionError("seed " + seed + ": " + NODE.process(), e);
      }
    }
  }

  @Test
  void framesThatClaimToBeHugeAndNeverEnd() throws IOException {
    long session = connect().greet("bad").attach();
    for (int i = 0; i < 100; i++) {
      RawPeer peer = i % 2 == 0 ? connect().sendPreamble() : connect().greet("bad").join(session);
      int claimed = Request.MAX_BYTES >> (i / 2 % 6);
      peer.send(RawPeer.buffer(20_000).putInt(claimed).array());
    }
  }

  @Test
  void peersThatAreSilentOrSendHalfAFrameOrNeverRead() throws IOException {
    try (HaechiClient kv = HaechiClient.connect(NODE.url("bad"))) {
      kv.put(Workload.key(-1), new byte[4 << 20]);
    }
    long session = connect().greet("bad").attach();
    byte[] get = RawPeer.request(Request.GET, 60_000, 4 << 20, Workload.key(-1), NONE);
    List<RawPeer> deaf = new ArrayList<>();
    for (int i = 0; i < 40; i++) {
      connect();
      connect().greet("bad").join(session).send(Arrays.copyOf(get, 1 + i % (get.length - 1)));
      peers.add(new RawPeer(NODE, 1 + i % Preamble.VERSION));
      deaf.add(peers.get(peers.size() - 1).greet("bad").join(session));
    }
    for (int i = 0; i < 50 * deaf.size(); i++) {
      deaf.get(i % deaf.size()).send(get);
    }
  }

  @Test
  void noAddressOrSessionReachesAnotherKeyspace() throws IOException {
    try (HaechiClient good = HaechiClient.connect(NODE.url("good") + "?transport=tcp");
        HaechiClient nosy = HaechiClient.connect(NODE.url("nosy"))) {
      good.put("private", "a value of the other tenant");
      nosy.put("private", "a value of its own");
      long session = connect().greet("nosy").attach();
      RawPeer peer = connect().greet("nosy").join(session);

      StringBuilder reached = new StringBuilder();
      for (int region = 0; region < Address.MAX_REGIONS + 2; region++) {
        readAll(peer, Address.of(region, 0), reached);
      }
      for (int bit = Address.OFFSET_BITS; bit < Long.SIZE; bit++) {
        readAll(peer, 1L << bit, reached);
        readAll(peer, -1L << bit, reached);
      }
      assertThat(reached.indexOf("a value of its own")).isNotNegative();
      assertThat(reached.indexOf("of the other tenant")).isNegative();

      long others = connect().greet("good").attach();
      assertThat(connect().greet("nosy").call(new Message.Join(others)))
          .isInstanceOf(Message.Refused.class);
    }
  }

  @Test
  void rawRequestsGetNoMoreThanTheTenantsTokens() throws IOException {
    long startNs = System.nanoTime();
    List<RawPeer> lanes = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      lanes.add(connect().greet("limited").join(connect().greet("limited").attach()));
    }
    List<byte[]> requests =
        List.of(
            RawPeer.request(Request.GET | Request.FAIL_FAST, 0, 100, KEY, NONE),
            RawPeer.request(Request.PUT, 0, 0, KEY, KEY),
            RawPeer.request(Request.VERBS, 0, 0, NONE, readVerb(0, Long.BYTES)));
    int served = 0;
    int throttled = 0;
    for (int i = 0; served < LIMIT || throttled < 3 * served; i++) {
      RawPeer lane = lanes.get(i % lanes.size());
      for (int sent = 0; sent < 30; sent++) {
        lane.send(requests.get(sent % requests.size()));
      }
      for (int sent = 0; sent < 30; sent++) {
        int status = lane.reply().status();
        served += status <= Request.ABSENT ? 1 : 0;
        throttled += status == Request.THROTTLED ? 1 : 0;
      }
      // The period in which it started, and the one that is running, count in full.
      long periods = 2 + (System.nanoTime() - startNs) / TimeUnit.MILLISECONDS.toNanos(100);
      assertThat((long) served).isLessThanOrEqualTo(periods * LIMIT / 10);
      assertThat(periods).as("periods to serve %d requests", LIMIT).isLessThan(600);
    }
  }

  private RawPeer connect() throws IOException {
    peers.add(new RawPeer(NODE));
    return peers.get(peers.size() - 1);
  }

  private static void readAll(RawPeer peer, long start, StringBuilder into) throws IOException {
    for (long address = start; ; address += SegmentLayout.PAGE_BYTES) {
      byte[] chain = readVerb(address, SegmentLayout.PAGE_BYTES);
      peer.send(RawPeer.request(Request.VERBS, 30_000, 0, NONE, chain));
      RawPeer.Reply reply = peer.reply();
      if (reply.status() != Request.DONE) {
        assertThat(reply.status()).isEqualTo(Request.REFUSED);
        return;
      }
      into.append(ISO_8859_1.decode(reply.body()));
    }
  }

  private static byte[] readVerb(long address, int length) {
    return RawPeer.buffer(13).put((byte) 1).putInt(length).putLong(address).array();
  }

  private static void sendSpoiledFrames(RawPeer peer, boolean requests, SplittableRandom random)
      throws IOException {
    try {
      for (int frames = 1 + random.nextInt(4); frames > 0; frames--) {
        peer.send(spoil(requests ? anyRequest(random) : anyMessage(random), random));
      }
      peer.hangUp();
    } catch (SocketException expected) {
      // The node hung up first.
    }
  }

  private static byte[] anyRequest(SplittableRandom random) {
    int kind = random.nextInt(Request.GET, Request.PING + 1);
    int flags = random.nextInt(4) * Request.FOLLOWS;
    byte[] value =
        kind == Request.VERBS
            ? readVerb(0, 64)
            : new byte[random.nextBoolean() ? Long.BYTES : random.nextInt(50)];
    return RawPeer.request(kind | flags, 10, 100, kind == Request.VERBS ? NONE : KEY, value);
  }

  private static byte[] anyMessage(SplittableRandom random) {
    List<Message> messages =
        List.of(
            new Message.Hello("bad"),
            new Message.Proof(new byte[16], new byte[32]),
            new Message.Attach(Transport.values()[random.nextInt(3)], "lease-1"),
            new Message.Join(random.nextLong()),
            new Message.NeedBlocks(random.nextInt(200), random.nextInt()),
            new Message.ReturnBlocks(random.longs(3).toArray()),
            new Message.NeedSlots(random.nextLong()),
            new Message.Qos(new byte[random.nextInt(20)]),
            new Message.Call(Message.Call.REGION_BYTES, new byte[Integer.BYTES]),
            new Message.Call(Message.Call.RDMA, new byte[random.nextInt(20)]),
            new Message.Goodbye(),
            new Message.Done());
    return MessageCodec.encode(random.nextInt(3), messages.get(random.nextInt(messages.size())));
  }

  private static byte[] spoil(byte[] frame, SplittableRandom random) {
    switch (random.nextInt(6)) {
      case 0 -> frame = Arrays.copyOf(frame, random.nextInt(2 * frame.length));
      case 1 -> random.nextBytes(frame);
      case 2, 3 -> frame[random.nextInt(frame.length)] = (byte) random.nextInt();
      default -> {}
    }
    return frame;
  }
}
