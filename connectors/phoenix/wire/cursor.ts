import { Frame, malformed } from './frame.js';
import type { ResultSet } from './messages.js';
import type { Session } from './session.js';

/** The server has no limit in bytes, so frames start small and grow once the size of a row is known. */
export const FIRST_FRAME_ROWS = 32;
const FRAME_BYTES = 2 ** 20;
const MOST_FRAME_ROWS = 8192;
const GROWTH = 32;

/** The frames of a result, each given out with the next one requested. Closes the statement after the last. */
export async function* framesOf(session: Session, { statement, frame: first }: ResultSet): AsyncGenerator<Frame> {
  let offset = 0;
  const fetch = async (frameRows: number): Promise<Frame> =>
    new Frame((await session.call('Fetch', { statement, offset, frameRows })).frame);

  const state = { touching: false, lostRows: false };
  /** A fetch of no rows moves nothing, and its claim to be the last frame means nothing. */
  const touch = async (): Promise<void> => {
    state.touching = true;
    try {
      await session.call('ConnectionSync', { modes: {} });
      if ((await fetch(0)).rows > 0) state.lostRows = true;
    } catch {
      // If anything is lost, the next real fetch says so.
    }
    state.touching = false;
  };
  const keepAlive = setInterval(() => {
    if (session.closed) clearInterval(keepAlive);
    else if (!state.touching) void touch();
  }, session.keepAliveSeconds * 1000).unref();

  try {
    let frame = new Frame(first);
    while (!frame.done) {
      if (frame.rows === 0) throw malformed();
      offset += frame.rows;
      const fitting = Math.ceil((FRAME_BYTES * frame.rows) / frame.bytes.length);
      const next = fetch(Math.min(fitting, frame.rows * GROWTH, MOST_FRAME_ROWS));
      // Once the last frame is here, the server has nothing left to keep.
      next.then(({ done }) => done && clearInterval(keepAlive)).catch(() => clearInterval(keepAlive));
      yield frame;
      frame = await next;
      if (state.lostRows) throw malformed();
    }
    clearInterval(keepAlive);
    session.release(statement).catch(() => undefined);
    yield frame;
  } finally {
    clearInterval(keepAlive);
  }
}
