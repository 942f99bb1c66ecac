package dev.piper.runtime.twoway;

import static java.util.Objects.requireNonNull;

import dev.piper.runtime.batch.Place;
import dev.piper.runtime.batch.Question;
import dev.piper.runtime.batch.Target;
import dev.piper.runtime.conflict.Chore;
import dev.piper.runtime.conflict.Notice;
import dev.piper.runtime.feed.Source;
import dev.piper.runtime.log.Position;
import dev.piper.runtime.resp.Command;
import dev.piper.runtime.resp.Option;
import dev.piper.runtime.resp.Options;
import dev.piper.runtime.resp.Verb;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Writes a site's notices into its Redis, where each gets an exact place in the stream. */
final class Settler {
    private static final int KEYS_IN_ONE_STEP = 1000;

    /** A millisecond or two of the server's time. */
    private static final int KEYS_IN_ONE_CALL = 200;

    private static final byte[] PXAT = Command.word("PXAT");

    private static final String SAY = """
            local function say(key, kind, rank, detail, dump)
              redis.call('SET', KEYS[1], 'piper-notice 1 '..kind..' '..rank..' '..#key..' '..detail..'\\n'..key..dump)
            end
            """;

    /** KEYS is the notice's, then the users'. ARGV is whether there is PEXPIRETIME, then a type and a rank for each key. */
    private static final String NOTICES = SAY + """
            local most, total = %d, 0
            local function deadline(key)
              if ARGV[1] == '1' then return math.max(-1, redis.call('PEXPIRETIME', key)) end
              local left, now = redis.call('PTTL', key), redis.call('TIME')
              return left < 0 and -1 or now[1] * 1000 + math.floor(now[2] / 1000) + left
            end
            for i = 2, #KEYS do
              local key, kind, rank = KEYS[i], ARGV[2 * i - 2], ARGV[2 * i - 1]
              if kind == 'ASK' or kind == 'REDO' then
                say(key, kind, rank, '', '')
              elseif total < most then
                local dump = (redis.call('MEMORY', 'USAGE', key, 'SAMPLES', 64) or 0) <= 2 * most
                  and (redis.call('DUMP', key) or '')
                if not dump or #dump > most then say(key, kind == 'IMAGE' and 'LARGE' or 'REDO', rank, '', '')
                elseif kind == 'PROBE' then say(key, kind, rank, redis.sha1hex(dump), '')
                else say(key, kind, rank, string.format('%%.0f', deadline(key)), dump) end
                total = total + (dump and #dump or 0)
              end
            end
            return redis.call('DEL', KEYS[1])""".formatted(Notice.MOST_DUMP_BYTES);

    /** ARGV is the rank, the digest of the value that may be replaced, and the arguments of SET. */
    private static final String REDO = SAY + """
            if redis.sha1hex(redis.call('DUMP', KEYS[2]) or '') ~= ARGV[2] then return 0 end
            say(KEYS[2], 'REDO', ARGV[1], ARGV[2], '')
            redis.call('SET', KEYS[2], unpack(ARGV, 3))
            return redis.call('DEL', KEYS[1])""";

    private final Home home;
    private final Target target;

    Settler(Home home, Target target) {
        this.home = home;
        this.target = target;
    }

    /** What fails here, or does not fit, comes up again. */
    void step(Watch watch) throws IOException {
        if (!watch.court().hasChores()) {
            return;
        }
        List<Question> calls = new ArrayList<>();
        Map<Place, List<Chore>> byPlace = new LinkedHashMap<>();
        for (Chore chore : watch.court().chores(KEYS_IN_ONE_STEP, home.lanes())) {
            Place place = target.placeOf(chore.database(), chore.key());
            List<Object> value = chore.type() == Notice.Type.REDO ? valueOf(chore, watch) : List.of();
            if (value.isEmpty()) {
                byPlace.computeIfAbsent(place, any -> new ArrayList<>()).add(chore);
            } else {
                List<Object> call = new ArrayList<>(List.of(
                        "EVAL",
                        REDO,
                        2,
                        target.keys().notice(place.slot()),
                        chore.key(),
                        chore.rank(),
                        chore.digest()));
                call.addAll(value);
                calls.add(new Question(place, call));
            }
        }
        byPlace.forEach((place, chores) -> {
            for (int from = 0; from < chores.size(); from += KEYS_IN_ONE_CALL) {
                calls.add(notices(place, chores.subList(from, Math.min(chores.size(), from + KEYS_IN_ONE_CALL))));
            }
        });
        if (!calls.isEmpty()) {
            target.ask(calls);
        }
    }

    private Question notices(Place place, List<Chore> chores) {
        List<Object> call = new ArrayList<>(
                List.of("EVAL", NOTICES, 1 + chores.size(), target.keys().notice(place.slot())));
        chores.forEach(chore -> call.add(chore.key()));
        call.add(target.info().get(0).majorVersion() >= 7 ? 1 : 0);
        chores.forEach(chore -> call.addAll(List.of(chore.type(), chore.rank())));
        return new Question(place, call);
    }

    /** What the write that is to be redone gave SET, from the site's log. Empty if running it again might not do the same. */
    private List<Object> valueOf(Chore chore, Watch watch) throws IOException {
        Position start = new Position(
                requireNonNull(watch.followers().get(chore.shard())).known().currentId(), chore.write(), 0);
        Command command;
        try (Source source = home.settings().opener().open(chore.shard())) {
            command = FirstCommand.at(source, start);
        }
        if (command == null) {
            return List.of();
        }
        for (int key = command.count() - 2; command.verb() == Verb.MSET && key > 0; key -= 2) {
            if (Arrays.equals(command.copy(key), chore.key())) {
                return List.of(command.copy(key + 1));
            }
        }
        Options options = command.options();
        boolean absolute =
                options.deadline() == null ? !options.has(Option.KEEPTTL) : options.deadline() == Option.PXAT;
        if (command.verb() != Verb.SET || !absolute || options.unknown() >= 0) {
            return List.of();
        }
        int deadline = options.at(Option.PXAT);
        return deadline < 0 ? List.of(command.copy(2)) : List.of(command.copy(2), PXAT, command.copy(deadline + 1));
    }
}
