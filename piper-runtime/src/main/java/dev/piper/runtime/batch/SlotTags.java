package dev.piper.runtime.batch;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.piper.runtime.redis.Slots;
import java.util.BitSet;

/** A hash tag for each slot: the first number, in base 36, that falls into it. Stored keys depend on this choice. */
final class SlotTags {
    private static final String[] TAGS = new String[Slots.COUNT];

    static {
        BitSet found = new BitSet();
        for (int number = 0; found.nextClearBit(0) < Slots.COUNT; number++) {
            String text = Integer.toString(number, Character.MAX_RADIX);
            int slot = Slots.slotOf(text.getBytes(US_ASCII));
            if (!found.get(slot)) {
                found.set(slot);
                TAGS[slot] = "{" + text + "}";
            }
        }
    }

    private SlotTags() {}

    static String of(int slot) {
        return TAGS[slot];
    }
}
