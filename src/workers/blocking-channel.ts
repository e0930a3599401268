import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { failureOf, type Outcome, unwrap } from './outcome.js';
import { transferablesOf } from './transfer.js';

/** The worker's end of a channel on which it asks the main thread and sleeps until the answer. Transfer `port`. */
export interface Asker<Question, Answer> {
  readonly port: MessagePort;
  readonly answered: Int32Array;
  /** Never set: it only carries the types. */
  readonly signature?: (question: Question) => Answer;
}

export function openChannel<Question, Answer>(
  answer: (question: Question) => Promise<Answer> | Answer,
): { asker: Asker<Question, Answer>; close: () => void } {
  const { port1, port2 } = new MessageChannel();
  const answered = new Int32Array(new SharedArrayBuffer(4));
  const respond = async (question: Question): Promise<void> => {
    try {
      port1.postMessage({ output: await answer(question) });
    } catch (error) {
      port1.postMessage(failureOf(error));
    }
    Atomics.store(answered, 0, 1);
    Atomics.notify(answered, 0);
  };
  port1.on('message', (question: Question) => void respond(question));
  return { asker: { port: port2, answered }, close: () => port1.close() };
}

/** Moves the question's memory to the main thread. */
export function ask<Question, Answer>({ port, answered }: Asker<Question, Answer>, question: Question): Answer {
  Atomics.store(answered, 0, 0);
  port.postMessage(question, transferablesOf(question));
  while (Atomics.load(answered, 0) === 0) Atomics.wait(answered, 0, 0);
  return unwrap(receiveMessageOnPort(port)!.message as Outcome<Answer>);
}
