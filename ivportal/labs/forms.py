from __future__ import annotations

from typing import cast

from django import forms
from django.conf import settings
from django.contrib.auth.forms import AuthenticationForm, UserCreationForm
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from ivportal.labs.access import labs_of
from ivportal.labs.models import Lab, Role, User
from ivportal.labs.services.members import check_lab_name


class SignInForm(AuthenticationForm):
    # Django's German for this only asks for both, and does not say that one is wrong.
    error_messages = AuthenticationForm.error_messages | {
        "invalid_login": _("The username or the password is wrong. Capital letters count.")
    }


class AccountForm(UserCreationForm):
    class Meta:
        model = User
        fields = ["username"]
        help_texts = {"username": _("Letters, digits and @ . + - _")}

    def __init__(self, *args: object, **kwargs: object) -> None:
        super().__init__(*args, **kwargs)
        self.fields["username"].widget.attrs["autocomplete"] = "username"
        self.fields["password1"].help_text = _("At least 8 characters, and not a common one.")
        self.fields["password2"].help_text = ""


class FirstAccountForm(AccountForm):
    lab = forms.CharField(label=_("Name of your lab"), max_length=100, validators=[check_lab_name])


class LabForm(forms.Form):
    name = forms.CharField(label=_("Name of the lab"), max_length=100)


class RoleForm(forms.Form):
    role = forms.ChoiceField(label=_("Role"), choices=Role.choices, initial=Role.MEMBER)


class LanguageForm(forms.Form):
    language = forms.ChoiceField(
        label=_("Language"),
        required=False,
        choices=[("", _("As the browser asks")), *settings.LANGUAGES],
    )


class InstrumentForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=100)


class TokenForm(forms.Form):
    purpose = forms.CharField(label=_("What it is for"), max_length=100)
    lab: forms.ModelChoiceField[Lab] = forms.ModelChoiceField(
        None, label=_("Lab"), empty_label=None
    )

    def __init__(self, data: QueryDict | None, user: User) -> None:
        super().__init__(data)
        cast(forms.ModelChoiceField, self.fields["lab"]).queryset = labs_of(user)
