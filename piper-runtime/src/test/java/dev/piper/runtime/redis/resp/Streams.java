package dev.piper.runtime.redis.resp;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/** Replication streams for tests. */
public final class Streams {
    private Streams() {}

    public static byte[] of(Object[]... commands) {
        RespWriter out = new RespWriter();
        Stream.of(commands).forEach(out::add);
        return Arrays.copyOf(out.bytes(), out.size());
    }

    /** Lone commands and transactions, a few of them longer than a frame, with values that look like the protocol. */
    public static List<Object[]> random(Random random) {
        List<Object[]> commands = new ArrayList<>();
        for (int unit = 0; unit < 40; unit++) {
            boolean transaction = random.nextInt(4) == 0;
            if (transaction) {
                commands.add(new Object[] {"MULTI"});
            }
            for (int left = transaction ? 1 + random.nextInt(6) : 1; left > 0; left--) {
                int length = random.nextInt(25) == 0 ? 300_000 + random.nextInt(900_000) : random.nextInt(60);
                commands.add(
                        random.nextInt(6) == 0
                                ? new Object[] {"select", random.nextInt(16)}
                                : new Object[] {
                                    "SET",
                                    "k" + unit,
                                    "\n*1\r\n$4\r\nEXEC\r\n"
                                            .repeat(length / 15 + 1)
                                            .substring(0, length)
                                });
            }
            if (transaction) {
                commands.add(new Object[] {"exec"});
            }
        }
        return commands;
    }

    /** The length of a next piece: mostly tiny, sometimes as long as may be. */
    public static int pieceLength(Random random, int left, int longest) {
        return Math.min(left, 1 + random.nextInt(random.nextInt(3) == 0 ? longest : 12));
    }
}
