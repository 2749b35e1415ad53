package dev.haechi.server.folder;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A JVM with a heap of 32 MiB, which has touched 40 MiB, under the kernel's files of a test. */
class HostRoomTest {
  private static final long MIB = 1 << 20;

  @TempDir private Path root;

  @BeforeEach
  void describeTheHost() throws IOException {
    write("proc/meminfo", "MemTotal:  1048576 kB\nMemAvailable:  524288 kB");
    write("proc/self/status", "RssAnon:\t 40960 kB");
  }

  @Test
  void withoutACgroupTheHostKeepsAReserve() {
    assertThat(room().roomBytes(false)).isEqualTo((512 - 128) * MIB);
  }

  @Test
  void theTightestGroupAboveTheProcessBindsAndCachedFilesDoNotCount() throws IOException {
    write("proc/self/cgroup", "0::/pod/node");
    write("proc/self/mountinfo", "30 20 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw");
    write("sys/fs/cgroup/pod/node/memory.max", "max");
    write("sys/fs/cgroup/pod/memory.max", 256 * MIB);
    write("sys/fs/cgroup/pod/memory.current", 100 * MIB);
    write("sys/fs/cgroup/pod/memory.stat", "shmem 1\ninactive_file " + 30 * MIB);
    HostRoom room = room();

    assertThat(room.capacityBytes()).isEqualTo((256 - 96 - 20) * MIB);
    assertThat(room.roomBytes(false)).isEqualTo((256 - 70 - 56 - 20) * MIB);

    write("sys/fs/cgroup/pod/memory.high", 128 * MIB);
    assertThat(room.roomBytes(false)).isNegative();
    assertThat(room.roomBytes(true)).isPositive();
  }

  @Test
  void aContainerOfVersionOneSeesItsOwnGroupAtTheMountPoint() throws IOException {
    write("proc/self/cgroup", "5:cpu:/\n4:memory:/docker/abc");
    write("proc/self/mountinfo", "30 20 0:26 /docker/abc /cg/memory ro - cgroup cgroup rw,memory");
    write("cg/memory/memory.limit_in_bytes", 256 * MIB);
    write("cg/memory/memory.usage_in_bytes", 70 * MIB);

    assertThat(room().roomBytes(false)).isEqualTo((256 - 70 - 56 - 20) * MIB);
  }

  private HostRoom room() {
    return new HostRoom(root, root, 32 * MIB);
  }

  private void write(String name, Object line) throws IOException {
    Path file = root.resolve(name);
    Files.createDirectories(file.getParent());
    Files.writeString(file, line + "\n");
  }
}
