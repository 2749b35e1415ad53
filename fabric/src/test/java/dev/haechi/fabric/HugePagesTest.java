package dev.haechi.fabric;

import static dev.haechi.fabric.RegionFiles.HUGE_PAGE_BYTES;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Whether the kernel has huge pages to give is its own affair: the file is the same either way. */
@EnabledOnOs(OS.LINUX)
class HugePagesTest {
  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(ints = {2 * HUGE_PAGE_BYTES, 2 * HUGE_PAGE_BYTES + 16_384, 7_700_480})
  void aFileHasItsLengthInZerosAndItsMappingIsAllOfIt(int bytes) throws IOException {
    Path file = folder.resolve("segment");
    try (FileChannel channel = FileChannel.open(file, CREATE_NEW, WRITE)) {
      HugePages.request(file, channel, bytes);
      assertThat(channel.position()).isZero();
    }
    ByteBuffer region = RegionFiles.map(file, true);
    assertThat(region.capacity()).isEqualTo(bytes);
    region.put(0, (byte) 1).put(bytes - 1, (byte) 2);

    byte[] expected = new byte[bytes];
    expected[0] = 1;
    expected[bytes - 1] = 2;
    assertThat(ByteBuffer.wrap(Files.readAllBytes(file)).mismatch(ByteBuffer.wrap(expected)))
        .isEqualTo(-1);
  }
}
