import { requireClearingHouse } from '../directory/authority.js';
import { getEntity, saveEntity } from '../directory/entities.js';
import { today } from '../directory/lookup.js';
import { reachOf } from '../directory/reach.js';
import { listSegments } from '../directory/segments.js';
import { changeStatus, liftWithdrawalPlan, withdrawFromSegment } from '../directory/withdrawal.js';
import { text } from '../kernel/text.js';
import { makeOrPropose } from '../requests/confirmations.js';
import { planParties, type Entity } from '../rules/entity.js';
import { functionNames, profileFunctions } from '../rules/roles.js';
import { optionsOf, plainOptions, type Field, type Option } from '../web/fields.js';
import { action, type Action } from './action.js';
import { linkTo, type Visit } from './console.js';
import {
  asEntityPatch,
  entityLabels,
  marketFields,
  nameFields,
  partyNames,
  shapeOf,
  type Shape,
} from './entity-fields.js';
import { linkToEntity, membershipNames, words } from './labels.js';
import { reachSection } from './reach.js';
import { entityOptions, reasonField, visibleEntities } from './shared-fields.js';

type OnEntity = Omit<Action, 'back'>;

const onEntity = (name: string, describe: (visit: Visit, entity: Entity) => OnEntity | Promise<OnEntity>) =>
  action(`/entities/:code/${name}`, async (visit) => {
    requireClearingHouse(visit.actor);
    const entity = await getEntity(visit.core, visit.actor, visit.param('code'));
    return { back: linkToEntity(entity), ...(await describe(visit, entity)) };
  });

/** A form that saves some of an entity's fields, as they were when it was opened. */
const saving = (
  { core, actor }: Visit,
  entity: Entity,
  toPatch = (input: Record<string, unknown>): object => input,
) => ({
  revision: entity.revision,
  perform: async (input: Record<string, unknown>, revision: number | undefined) =>
    void (await saveEntity(core, actor, { code: entity.id, ...toPatch(input) }, revision)),
});

const dataFields = (shape: Shape, entity: Entity | undefined, registeredOn?: string): (Field | false)[] => [
  ...nameFields(entity),
  shape !== 'authority' && {
    name: 'registeredOn',
    label: entityLabels.registeredOn,
    type: 'date',
    value: registeredOn,
    required: true,
  },
  shape === 'member' && {
    name: 'membership',
    label: entityLabels.membership,
    type: 'select',
    options: optionsOf(membershipNames),
    value: entity?.membership,
    required: true,
  },
  ...marketFields(shape, entity),
];

const newEntities = {
  member: [text('Nuevo Miembro', 'New member'), text('M y 3 dígitos: M001', 'M and 3 digits: M001')],
  agent: [
    text('Nuevo Agente', 'New agent'),
    text(
      'P (pago), C (custodio) o T (ambos) y 3 letras o dígitos',
      'P (payment), C (custody) or T (both) and 3 letters or digits',
    ),
  ],
  authority: [text('Nueva autoridad', 'New authority'), text('E y 3 letras o dígitos', 'E and 3 letters or digits')],
} as const;

const pairs = profileFunctions.flatMap((first, position) =>
  profileFunctions.slice(position + 1).map((second) => [first, second] as const),
);

export const planFields = ({ withdrawalPlan: plan }: Entity): Field[] => [
  {
    name: 'kind',
    label: text('Retiro', 'Withdrawal'),
    type: 'select',
    options: [
      ['temporary', text('Temporal', 'Temporary')],
      ['permanent', text('Definitivo', 'Permanent')],
    ],
    value: plan?.kind,
    required: true,
  },
  { name: 'startsOn', label: text('Desde', 'From'), type: 'date', value: plan?.startsOn, required: true },
  {
    name: 'endsOn',
    label: text('Último día de acceso', 'Last day of access'),
    type: 'date',
    value: plan?.endsOn,
    required: true,
  },
  {
    name: 'logins',
    label: text('Usuarios y terminales que conservan acceso', 'Users and terminals that keep access'),
    type: 'lines',
    value: plan?.logins,
    hint: text('Un código por línea.', 'One code on each line.'),
  },
  {
    name: 'applications',
    label: text('Aplicaciones propias que lo conservan', 'Own applications that keep it'),
    type: 'lines',
    value: plan?.applications,
    hint: text('Un client_id por línea.', 'One client_id on each line.'),
  },
  {
    name: 'permissions',
    label: text('Permisos que conservan', 'Permissions that they keep'),
    type: 'lines',
    value: plan?.permissions,
    hint: text('Uno por línea, como third_parties:query.', 'One on each line, such as third_parties:query.'),
  },
  ...planParties.flatMap((party): Field[] => [
    {
      name: `approvals.${party}.reference`,
      label: text('Documento o radicado', 'Document or reference'),
      value: plan?.approvals[party].reference,
      required: true,
      group: partyNames[party],
    },
    {
      name: `approvals.${party}.on`,
      label: words.date,
      type: 'date',
      value: plan?.approvals[party].on,
      required: true,
    },
  ]),
];

export const entityActions = [
  action('/entities/new', ({ core, actor, query }) => {
    requireClearingHouse(actor);
    const shape = query.type === 'agent' || query.type === 'authority' ? query.type : 'member';
    const [title, hint] = newEntities[shape];
    return {
      title,
      back: linkTo('/entities', text('Entidades', 'Entities')),
      fields: [{ name: 'code', label: words.code, required: true, hint }, ...dataFields(shape, undefined, today(core))],
      submit: text('Crear', 'Create'),
      async perform(input) {
        const { record } = await saveEntity(core, actor, asEntityPatch(input), 'new');
        return {
          to: linkToEntity(record),
          message: text('La entidad quedó en alta técnica.', 'The entity was created, not yet operating.'),
        };
      },
    };
  }),

  onEntity('edit', (visit, entity) => ({
    title: text('Editar los datos', 'Edit the data'),
    fields: dataFields(shapeOf(entity), entity, entity.registeredOn),
    ...saving(visit, entity, (input) => asEntityPatch(input, entity)),
  })),

  onEntity('segment', async (visit, entity) => {
    const held = entity.segments.find(({ code }) => code === visit.query.code);
    const offered = (await listSegments(visit.core, visit.actor)).filter(({ id }) =>
      held ? id === held.code : !entity.segments.some(({ code }) => code === id),
    );
    const clearers = [...(await visibleEntities(visit)).values()].filter(({ membership }) => membership === 'general');
    return {
      title: text('Participación en un segmento', 'Participation in a segment'),
      intro: text(
        'Queda en alta técnica hasta la fecha de inicio, y ese día se activa sola.',
        'It is not operating until the start date, and turns active by itself on that day.',
      ),
      fields: [
        {
          name: 'segments.0.code',
          label: words.segment,
          type: 'select',
          options: offered.map(({ id, name }): Option => [id, `${id} · ${name}`]),
          value: held?.code,
          required: true,
        },
        {
          name: 'segments.0.startsOn',
          label: text('Fecha de inicio', 'Start date'),
          type: 'date',
          value: held?.startsOn,
          required: true,
        },
        entity.membership === 'non_clearing' && {
          name: 'segments.0.clearingMember',
          label: membershipNames.general,
          type: 'select',
          options: entityOptions(clearers),
          value: held?.clearingMember,
          required: true,
        },
      ],
      ...saving(visit, entity),
    };
  }),

  onEntity('networks', (visit, entity) => ({
    title: entityLabels.networks,
    fields: [
      {
        name: 'networks',
        label: text('Direcciones o rangos CIDR', 'Addresses or CIDR ranges'),
        type: 'lines',
        value: entity.networks,
        hint: text('Uno por línea. Vacío permite cualquier red.', 'One on each line. Empty allows any network.'),
      },
    ],
    preview: (input) => reachOf(visit.core, visit.actor, entity.id, 'networks', input),
    ...saving(visit, entity),
  })),

  onEntity('conflicts', (visit, entity) => ({
    title: text('Matriz de incompatibilidades', 'Conflict matrix'),
    fields: [
      {
        name: 'conflicts',
        label: text('Funciones que no puede tener la misma persona', 'Functions that one person may not hold together'),
        type: 'checks',
        options: pairs.map(([a, b]) => [
          `${a}+${b}`,
          text(`${functionNames[a].es} y ${functionNames[b].es}`, `${functionNames[a].en} and ${functionNames[b].en}`),
        ]),
        value: pairs
          .filter(([a, b]) => entity.conflicts?.some((pair) => pair.includes(a) && pair.includes(b)) ?? true)
          .map((pair) => pair.join('+')),
      },
    ],
    ...saving(visit, entity, ({ conflicts }) => ({
      conflicts: (conflicts as string[]).map((pair) => pair.split('+')),
    })),
  })),

  onEntity('activate', (visit, entity) => ({
    title: text('Activar la entidad', 'Activate the entity'),
    intro: text(
      'Sus usuarios recibirán los permisos de sus perfiles.',
      'Its users will get the permissions of their profiles.',
    ),
    fields: [],
    submit: text('Activar', 'Activate'),
    ...saving(visit, entity, () => ({ status: 'A' })),
  })),

  onEntity('suspend', async ({ core, actor }, { id }) => ({
    title: text(`Suspender a ${id}`, `Suspend ${id}`),
    intro: text(
      'Todos sus accesos se inactivan de inmediato, hasta que la reactive.',
      'All its access becomes inactive at once, until you reinstate it.',
    ),
    sections: [reachSection(await reachOf(core, actor, id, 'suspend'))],
    fields: [reasonField],
    submit: text('Suspender', 'Suspend'),
    danger: true,
    perform: async (input) => void (await changeStatus(core, actor, id, 'suspend', input)),
  })),

  onEntity('reinstate', ({ core, actor }, { id }) => ({
    title: text(`Reactivar a ${id}`, `Reinstate ${id}`),
    intro: text(
      'Sus usuarios deberán ingresar de nuevo. Quien esté inactivo por otra causa seguirá así.',
      'Its users will have to sign in again. Anyone blocked for another reason stays blocked.',
    ),
    fields: [reasonField],
    submit: text('Reactivar', 'Reinstate'),
    perform: async (input) => void (await changeStatus(core, actor, id, 'reinstate', input)),
  })),

  onEntity('exclude', async ({ core, actor }, { id }) => ({
    title: text(`Excluir a ${id}`, `Exclude ${id}`),
    intro: text(
      'Todos sus accesos se cancelan de forma definitiva. No se puede deshacer.',
      'All its access is cancelled for good. This cannot be undone.',
    ),
    sections: [reachSection(await reachOf(core, actor, id, 'exclude'))],
    fields: [reasonField],
    submit: text('Excluir definitivamente', 'Exclude for good'),
    danger: true,
    perform: (input) => makeOrPropose(core, actor, 'confirm_exclusion', { target: id, input }),
  })),

  onEntity('segment-withdrawal', ({ core, actor }, { id, segments, membership }) => ({
    title: text('Retirar de un segmento', 'Withdraw from a segment'),
    intro:
      membership !== 'general'
        ? undefined
        : text(
            'Los No Liquidadores que liquidan con este Miembro en ese segmento se retiran con él.',
            'The non-clearing members that clear through this member in that segment leave with it.',
          ),
    fields: [
      {
        name: 'segment',
        label: words.segment,
        type: 'select',
        options: plainOptions(segments.map(({ code }) => code)),
        required: true,
      },
      {
        name: 'on',
        label: text('Primer día sin acceso', 'First day without access'),
        type: 'date',
        value: today(core),
        required: true,
      },
    ],
    submit: text('Revisar', 'Review'),
    preview: (input) => reachOf(core, actor, id, 'segment-withdrawal', input),
    perform: async (input) => void (await withdrawFromSegment(core, actor, id, input)),
  })),

  onEntity('withdrawal-plan', ({ core, actor }, entity) => ({
    title: text('Plan de retiro', 'Withdrawal plan'),
    intro: text(
      'Desde su inicio el Agente conserva solo lo que el plan enumera. Al terminar queda suspendido, o de baja si es definitivo.',
      'From its start the agent keeps only what the plan lists. When it ends the agent is suspended, or excluded if it is permanent.',
    ),
    fields: planFields(entity),
    submit: text('Revisar', 'Review'),
    revision: entity.revision,
    preview: (input) => reachOf(core, actor, entity.id, 'withdrawal-plan', input),
    perform: (input, revision) =>
      makeOrPropose(core, actor, 'confirm_withdrawal', { target: entity.id, input, revision }),
  })),

  onEntity('lift-plan', ({ core, actor }, { id }) => ({
    title: text('Levantar el plan de retiro', 'Lift the withdrawal plan'),
    intro: text(
      'El Agente recupera su acceso completo, y sus usuarios ingresan de nuevo.',
      'The agent gets its full access back, and its users sign in again.',
    ),
    fields: [],
    submit: text('Levantar el plan', 'Lift the plan'),
    perform: async () => void (await liftWithdrawalPlan(core, actor, id)),
  })),
].flat();
