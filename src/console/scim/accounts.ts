import { allows } from '../../directory/kit/authority.js';
import { requirePower } from '../../directory/people/principals.js';
import { requireCreator } from '../../directory/people/users.js';
import { mainCodeOf } from '../../directory/scim/links.js';
import { nameOf } from '../../directory/scim/records.js';
import { text, type Text } from '../../kernel/text.js';
import { getAccount, isOwnDocument } from '../../provisioning/accounts.js';
import { listAccounts } from '../../provisioning/inbox.js';
import { groupsOf } from '../../records/scim.js';
import { waitsFor, type WaitReason } from '../../rules/scim.js';
import { atInstant, type Section } from '../../web/content.js';
import type { Field } from '../../web/field.js';
import { danger, linkTo, page, primary } from '../kit/console.js';
import { pathOf, words } from '../kit/labels.js';
import { decisionNames } from './decisions.js';
import { accountBadges, accountTable, INBOX, LINKED_TO, linkToCode, linkToDirectory, USER_NAME } from './labels.js';

const explanations: Record<WaitReason, Text> = {
  newcomer: text(
    'No se le reconoce con certeza como nadie de la entidad, y no tiene acceso. Cree su usuario con su documento de identidad, o vincúlela con uno que ya exista.',
    'They match nobody in the entity for certain, and have no access. Create their user with their identity document, or link them to one that exists.',
  ),
  handover: text(
    'Ya tiene usuario. Falta registrar la entrega de su clave.',
    'They have a user. The handover of their key has yet to be recorded.',
  ),
  email: text(
    'El directorio envió otro correo. Los códigos siguen llegando al anterior hasta que se apruebe.',
    'The directory sent another address. Codes keep going to the earlier one until it is approved.',
  ),
  conflict: text(
    'Un perfil de sus grupos es incompatible con los que ya tiene, y no se le dio. Lo recibirá si se le retira el otro.',
    'A profile of their groups conflicts with those that they have, and was not given. They get it if the other is taken away.',
  ),
};

const OTHER_DOCUMENT = text(
  'El documento que envía el directorio no es el de este usuario. Si es la misma persona, corrija el que esté mal; si no, desvincule la cuenta.',
  'The document that the directory sends is not this user’s. If it is the same person, correct whichever is wrong; if not, unlink the account.',
);

const BY_THE_CAMARA = text('Este paso le corresponde a la Cámara.', 'This step is for the Cámara to take.');

const filters: Field[] = [
  { name: 'userName', label: USER_NAME },
  {
    name: 'show',
    label: words.state,
    type: 'select',
    options: [
      ['inbox', INBOX],
      ['unlinked', text('Sin vínculo', 'Not linked')],
    ],
  },
];

export const accountRoutes = [
  page('/scim/:code/accounts', async ({ core, actor, param, query }) => {
    const { items, next } = await listAccounts(core, actor, param('code'), query);
    const empty = text(
      'Las cuentas aparecen aquí cuando el directorio las envía.',
      'Accounts appear here when the directory sends them.',
    );
    return {
      title: text('Cuentas del directorio', 'Accounts of the directory'),
      back: linkToDirectory(param('code')),
      sections: [{ filters, table: accountTable(items, empty), next }],
    };
  }),

  page('/scim/:code/accounts/:id', async ({ core, actor, param }) => {
    const account = await getAccount(core, actor, param('code'), param('id'));
    const { entity, id, document, pendingEmail, withheld } = account;
    const code = await mainCodeOf(core, account.person);
    const to = (decision: keyof typeof decisionNames) =>
      linkTo(`/scim/${entity}/accounts/${id}/${decision}`, decisionNames[decision]);
    const mayAdmit = allows(() => requireCreator(actor, entity));
    const mayApprove = code !== undefined && allows(() => requirePower(actor, 'details', code));
    const steps: Record<WaitReason, Section> = {
      newcomer: mayAdmit
        ? { actions: [primary(to('admit')), to('dismiss')] }
        : { facts: [[decisionNames.admit, BY_THE_CAMARA]], actions: [to('dismiss')] },
      handover: {
        actions: [
          code && primary(linkTo(`${pathOf(code)}/handover`, text('Registrar la entrega', 'Record the handover'))),
        ],
      },
      email: {
        facts: [
          [text('Correo actual', 'Present address'), code?.kind === 'user' ? code.email : undefined],
          [text('Correo nuevo', 'New address'), mayApprove ? pendingEmail : [pendingEmail, BY_THE_CAMARA]],
        ],
        actions: [mayApprove && primary(to('email')), to('dismiss')],
      },
      conflict: {
        facts: [[text('Perfiles sin dar', 'Profiles withheld'), withheld?.join(', ')]],
        actions: [!pendingEmail && to('dismiss')],
      },
    };
    const documentsDiffer = code && document && !(await isOwnDocument(core, account, document));
    const groups = await groupsOf(core, account);
    const facts: Section['facts'] = [
      [words.state, accountBadges(account)],
      [USER_NAME, account.userName],
      [words.email, account.email],
      [text('Documento', 'Document'), document && `${document.documentType} ${document.documentNumber}`],
      [
        text('Grupos', 'Groups'),
        groups.map((group) => linkTo(`/scim/${entity}/groups/${group.id}`, group.displayName)),
      ],
      [LINKED_TO, linkToCode(code?.login)],
      [text('Último cambio', 'Last change'), atInstant(account.modifiedAt)],
    ];
    return {
      title: nameOf(account) ?? account.userName,
      back: linkToDirectory(entity),
      actions: code
        ? [allows(() => requirePower(actor, 'pause', code)) && danger(to('unlink'))]
        : [account.active && account.setAside && mayAdmit && to('admit'), to('link')],
      sections: [
        ...waitsFor(account).map((reason) => ({ note: explanations[reason], ...steps[reason] })),
        {
          title: text('Lo que dice el directorio', 'What the directory says'),
          note: documentsDiffer ? OTHER_DOCUMENT : undefined,
          facts,
        },
      ],
    };
  }),
];
