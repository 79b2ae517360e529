import { followAccounts } from './accounts.js';
import { isAllowed } from './generator.js';
import {
  addDays,
  allTermsOf,
  Breach,
  demand,
  entityOfLogin,
  followDates,
  handTerminal,
  holdsOffice,
  isOfficeTerminal,
  lift,
  noteAccess,
  personOf,
  personWith,
  setKey,
  standingOf,
  userOf,
  works,
} from './ledger.js';
import { operations } from './operations/index.js';
import { checkChange, checkSeen } from './statements.js';

// Where the rules leave a choice, or two steps ran at once, several ledgers may fit what was seen. All are kept, and a
// step is a breach when none fits.

const MAX_LEDGERS = 24;
const withoutHistory = (ledger) => JSON.stringify({ ...ledger, hadAccess: undefined });
const withoutSignIns = (view) => JSON.stringify(view, (name, value) => (name === 'lastSignInAt' ? undefined : value));

/** Runs `play` once for each way in which its calls to `either` can come out. */
function everyChoice(play) {
  const [fitting, breaches, waiting] = [[], [], [[]]];
  for (const choices of waiting) {
    const made = [];
    const either = () => {
      if (made.length >= choices.length) waiting.push([...made, true]);
      made.push(choices[made.length] ?? false);
      return made.at(-1);
    };
    try {
      fitting.push(play(either));
    } catch (error) {
      if (!(error instanceof Breach)) throw error;
      breaches.push(error);
    }
  }
  return { fitting, breaches };
}

const newRequests = (ledger, { view }) => view.requests.filter(({ id }) => !ledger.requests[id]);
const actorName = ({ login, application }) => login ?? application;

/** The rules do not say who is named on a terminal whose key is void, nor which administrator has a new 001. */
function learnHolders(before, ledger, { view }) {
  for (const { login, entity, holder } of view.terminals) {
    const code = ledger.codes[login];
    if (!code || code.cancelled) continue;
    const isNewOffice =
      isOfficeTerminal(login) && (code.keys !== before.codes[login]?.keys || code.person === undefined);
    if (code.key === 'none' || isNewOffice)
      handTerminal(ledger, code, holder && personWith(ledger, entity, holder.documentNumber));
  }
}

/** A 001 installed ahead of its holder waits for them to accept. If they come as an operator, it may be taken away. */
function endWaits(ledger, either) {
  for (const code of Object.values(ledger.codes).filter(({ awaited }) => awaited !== undefined)) {
    const person = personOf(ledger, code.login);
    if (person?.id !== code.awaited || holdsOffice(person)) code.awaited = undefined;
    else if (code.key !== 'none' && userOf(ledger, person) && person.terms.length === 0 && either())
      setKey(code, 'none');
  }
}

/** A replacement lasts while both its people are there. If one goes, the rules let it end or run on. */
function endBrokenReplacements(ledger, either) {
  for (const stop of ledger.stops.filter(({ kind }) => kind === 'replacement')) {
    const hasSubstitute = ledger.people.flatMap(allTermsOf).some(({ request }) => request === stop.request);
    if (hasSubstitute || stop.runsOn) continue;
    if (either()) stop.runsOn = true;
    else lift(ledger, [stop]);
  }
}

function contextFor(ledger, { step, reply }, seen, either) {
  const context = {
    standing: standingOf(ledger, step.actor),
    either,
    said: reply.said,
    isRace: seen.isRace,
    mustRecord: () => (context.needsRecord = true),
    confirm: (endorser) => (context.endorser = endorser),
    mustMail(person) {
      const user = seen.view.users.find(({ login }) => login === userOf(ledger, person)?.login);
      if (user && seen.mailed && reply.outcome === 'done')
        demand(2, seen.mailed.includes(user.email) || seen.isRace, `${user.login} was not told`);
    },
    newLogin(entity, document) {
      const made = seen.view.users.filter((user) => user.entity === entity && !ledger.codes[user.login]);
      demand(1, made.length > 0, 'no user was created');
      return (made.find(({ documentNumber }) => documentNumber === document) ?? made[0]).login;
    },
    newRequest(kind, login) {
      const made = newRequests(ledger, seen).filter(
        (request) => request.kind.startsWith(kind) && request.filed.name === actorName(step.actor),
      );
      demand(1, made.length > 0, 'no request was filed');
      const request = made.find(({ data }) => [data.login, data.replaces, data.target].includes(login)) ?? made[0];
      context.isSelfRecovery = kind === 'key_exposed' && request.state !== 'open';
      return request;
    },
    onlyEndorsed(id) {
      const isOpen = seen.view.requests.find((request) => request.id === id).state === 'open';
      return reply.waits ?? (isOpen || (seen.isRace && either()));
    },
    carryOut({ step: asked, isProposal }, id, decision) {
      const { approved, effect } = operations[asked.kind];
      if (isProposal) effect(ledger, asked, context);
      else approved(ledger, asked, id, { ...context, decision });
    },
  };
  return context;
}

function checkRefusal(ledger, { step, reply }, { standing }, { isRace }) {
  if (isRace || reply.wasHit || reply.isUnasked) return;
  const isDue = reply.outcome === 'refused' && operations[step.kind].mustBeTaken?.(ledger, step);
  demand(5, !(isDue && isAllowed(ledger, standing, step)), 'the entity’s own directory was refused');
  if (!standing.house) return;
  const statement = operations[step.kind].owed?.(ledger, step);
  demand(statement, !statement, 'the Cámara was refused');
  const { isProposal, endorsed, open } = ledger.requests[step.id] ?? {};
  const isSecond =
    step.kind === 'approve' && isProposal && open && step.actor.login && endorsed.person !== standing.person;
  demand(7, !(isSecond && ledger.lastProposal === step.id), 'two administrators were not enough');
}

/** Brings the ledger past one step that the product took. */
function take(ledger, sent, seen, either) {
  const { step, reply } = sent;
  const before = structuredClone(ledger);
  const context = contextFor(ledger, sent, seen, either);
  const { standing } = context;
  const happened =
    reply.outcome === 'unknown' ? seen.hasChanged && !(seen.isRace && either()) : reply.outcome === 'done';
  if (!happened) return checkRefusal(ledger, sent, context, seen);

  if (!isAllowed(ledger, standing, step)) {
    // Someone who was let in, and then lost a race, may still be told that there was nothing to change.
    const wasAllowed = seen.isRace && isAllowed(seen.start, standingOf(seen.start, step.actor), step);
    // So may someone who sends back a record of their own entity just as it is.
    const mayBeTold =
      wasAllowed || (operations[step.kind].isEdit && standing.administers === entityOfLogin(step.login));
    if (mayBeTold) operations[step.kind].effect(ledger, step, context);
    const isHarmless = mayBeTold && withoutHistory(before) === withoutHistory(ledger);
    return demand(step.actor.login && !step.actor.through ? 2 : 8, isHarmless, 'the actor may not do this');
  }
  const proposals = newRequests(ledger, seen).filter(
    ({ kind, filed }) => kind.startsWith('confirm_') && filed.name === step.actor.login,
  );
  ledger.lastProposal = undefined;
  if (step.kind !== 'approve' && proposals.length > 0 && (!seen.isRace || either())) {
    demand(7, ledger.fourEyes, 'a change waits for a second person without four eyes');
    const { id } = proposals[seen.isRace && either() ? proposals.length - 1 : 0];
    ledger.requests[id] = { step, open: true, isProposal: true, endorsed: { person: standing.person } };
    ledger.lastProposal = seen.isRace ? undefined : id;
  } else if (reply.waits && step.kind !== 'approve') {
    // A proposal that is made again leads to the request that already holds it.
    const gist = (one) => JSON.stringify({ ...one, route: undefined });
    const isHeld = Object.values(ledger.requests).some((each) => each.open && gist(each.step) === gist(step));
    demand(7, isHeld, 'the change is said to wait, and no request holds it');
  } else {
    operations[step.kind].effect(ledger, step, context);
  }
  for (const login of Object.keys(reply.keys ?? {})) {
    const code = ledger.codes[login];
    demand(1, code, `${login} was not asked for`);
    if (code.key !== 'unseen' || code.keys === before.codes[login]?.keys) setKey(code, 'unseen');
    code.key = 'known';
  }
  followDates(ledger);
  endBrokenReplacements(ledger, either);
  endWaits(ledger, either);
  if (!seen.isRace || either()) learnHolders(before, ledger, seen);
  followAccounts(ledger, either);
  checkChange(before, ledger, context);
  noteAccess(ledger);

  const hasChanged = withoutHistory({ ...before, lastProposal: 0 }) !== withoutHistory({ ...ledger, lastProposal: 0 });
  const isRecorded = seen.records.some(({ actor }) => !actorName(step.actor) || actor.name === actorName(step.actor));
  if (context.needsRecord || (hasChanged && seen.hasChanged)) demand(1, isRecorded, 'it left no audit record');
}

/** Passing a terminal to someone else files an Anexo 18 by itself, and the Cámara must hear of it. */
function noteAutomaticRequests(ledger, seen) {
  for (const { id, kind, data } of newRequests(ledger, seen).filter((each) => each.kind === 'reactivate_terminal')) {
    ledger.requests[id] = { step: { kind: 'askToReactivate', login: data.login }, open: true };
    // The background work may have filed it just before the step, and the mail then left before it too.
    if (seen.earlierView?.requests.some((earlier) => earlier.id === id)) continue;
    const house = seen.view.users.filter(({ entity, login }) => entity === 'CRCC' && works(ledger, login));
    const isTold = house.some(({ email }) => seen.mailed?.includes(email) ?? true);
    demand(2, isTold || house.length === 1, `nobody at the Cámara was told of a ${kind} request`);
  }
}

function narrow(ledgers, play) {
  const results = ledgers.map((ledger) => everyChoice((either) => play(ledger, structuredClone(ledger), either)));
  const fitting = results.flatMap((result) => result.fitting);
  if (fitting.length === 0) {
    const breaches = results.flatMap((result) => result.breaches);
    const others = new Set(breaches.map(({ message }) => message).filter((words) => words !== breaches[0].message));
    breaches[0].message += [...others].map((words) => `\n  or, read another way: ${words}`).join('');
    throw breaches[0];
  }
  return [...new Map(fitting.map((ledger) => [JSON.stringify(ledger), ledger])).values()].slice(0, MAX_LEDGERS);
}

/** The ledgers that explain one step, or two at once in either order, and all that was seen afterwards. */
export function judgeSteps(ledgers, sent, observed) {
  const hasChanged =
    withoutSignIns(observed.earlierView) !== withoutSignIns(observed.view) || observed.records.length > 0;
  const seen = { ...observed, hasChanged, isRace: sent.length > 1 };
  if (seen.isSettled && sent.every(({ reply }) => reply.outcome === 'refused'))
    demand(1, !hasChanged, `a refusal changed the directory (${seen.records.map(({ kind }) => kind)})`);
  return narrow(ledgers, (before, ledger, either) => {
    learnHolders(before, ledger, { view: seen.earlierView });
    followAccounts(ledger, either);
    for (const one of seen.isRace && either() ? sent.toReversed() : sent)
      take(ledger, one, { ...seen, start: before }, either);
    noteAutomaticRequests(ledger, seen);
    checkSeen(before, ledger, seen);
    return ledger;
  });
}

export function judgeDays(ledgers, days, seen) {
  return narrow(ledgers, (before, ledger, either) => {
    for (let day = 0; day < days; day += 1) {
      ledger.today = addDays(ledger.today, 1);
      ledger.lastProposal = undefined;
      followDates(ledger);
      endBrokenReplacements(ledger, either);
      noteAccess(ledger);
    }
    learnHolders(before, ledger, seen);
    followAccounts(ledger, either);
    noteAutomaticRequests(ledger, { ...seen, mailed: undefined });
    checkSeen(before, ledger, seen);
    return ledger;
  });
}
