package dev.piper.runtime.sync.cluster;

import dev.piper.runtime.redis.connection.Address;
import dev.piper.runtime.redis.connection.ClusterTopology;
import dev.piper.runtime.redis.resp.Reply;
import dev.piper.runtime.redis.resp.RespWriter;
import dev.piper.runtime.sync.batch.Question;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Asks each question of the node that has its key, pipelined, and follows the slots that move meanwhile. */
final class Questions {
    /** So that neither side has many replies to hold. */
    private static final int IN_FLIGHT = 4096;

    private final Nodes nodes;

    Questions(Nodes nodes) {
        this.nodes = nodes;
    }

    List<Reply> call(List<Question> questions) throws IOException {
        List<Reply> replies = new ArrayList<>();
        for (int from = 0; from < questions.size(); from += IN_FLIGHT) {
            replies.addAll(callSome(questions.subList(from, Math.min(questions.size(), from + IN_FLIGHT))));
        }
        return replies;
    }

    private List<Reply> callSome(List<Question> questions) throws IOException {
        Reply[] replies = new Reply[questions.size()];
        List<Integer> open = IntStream.range(0, replies.length).boxed().toList();
        for (long since = System.nanoTime(); ; ) {
            Map<Address, List<Integer>> byNode = new HashMap<>();
            for (int index : open) {
                byNode.computeIfAbsent(
                                nodes.ownerOf(questions.get(index).place().slot()), node -> new ArrayList<>())
                        .add(index);
            }
            for (Map.Entry<Address, List<Integer>> node : byNode.entrySet()) {
                RespWriter commands = new RespWriter();
                node.getValue()
                        .forEach(index ->
                                commands.add(questions.get(index).command().toArray()));
                nodes.to(node.getKey()).send(commands);
                for (int index : node.getValue()) {
                    replies[index] = nodes.read(node.getKey());
                }
            }
            for (int index : open) {
                replies[index] = followAsk(questions.get(index), replies[index]);
            }
            open = open.stream()
                    .filter(index -> replies[index].isError() && Nodes.isRedirect(replies[index].text()))
                    .toList();
            if (open.isEmpty()) {
                return List.of(replies);
            }
            nodes.awaitSlot(questions.get(open.get(0)).place().slot(), since, replies[open.get(0)].text());
        }
    }

    /** Each master with that port is tried, as the redirect may name no host, or another than it is reached by. */
    private Reply followAsk(Question question, Reply reply) throws IOException {
        if (!reply.isError() || !reply.text().startsWith("ASK ")) {
            return reply;
        }
        String port = reply.text().substring(reply.text().lastIndexOf(':') + 1);
        for (ClusterTopology.Node master : nodes.topology().masters()) {
            if (port.equals(Integer.toString(master.address().port()))) {
                nodes.require(master.address(), "ASKING");
                nodes.to(master.address())
                        .send(new RespWriter().add(question.command().toArray()));
                Reply answer = nodes.read(master.address());
                if (!answer.isError() || !Nodes.isRedirect(answer.text())) {
                    return answer;
                }
            }
        }
        return reply;
    }
}
